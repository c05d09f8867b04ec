"""What do we show the board?"""

from bvar_core.ui.startup import register_page

register_page(__name__, "/briefing", "bvar_core.ui.briefing.page:layout")
