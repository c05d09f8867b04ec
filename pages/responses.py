"""What does a shock do?"""

from bvar_core.ui.startup import register_page

register_page(__name__, "/responses", "bvar_core.ui.responses.page:layout")
