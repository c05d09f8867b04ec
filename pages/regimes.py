"""Has the economy changed?"""

from bvar_core.ui.startup import register_page

register_page(__name__, "/regimes", "bvar_core.ui.regimes.page:layout")
