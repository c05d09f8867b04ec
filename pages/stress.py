"""Is this scenario severe, and coherent?"""

from bvar_core.ui.startup import register_page

register_page(__name__, "/stress", "bvar_core.ui.stress.page:layout")
