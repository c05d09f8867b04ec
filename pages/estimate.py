"""Which model, on what?"""

from bvar_core.ui.startup import register_page

register_page(__name__, "/estimate", "bvar_core.ui.estimate.page:layout")
