"""Where does this round stand?"""

from bvar_core.ui.startup import register_page

register_page(__name__, "/round", "bvar_core.ui.round.page:layout")
