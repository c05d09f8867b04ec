"""Can I trust this run?"""

from bvar_core.ui.startup import register_page

register_page(__name__, "/diagnostics", "bvar_core.ui.diagnostics.page:layout")
