"""What may happen?"""

from bvar_core.ui.startup import register_page

register_page(__name__, "/fans", "bvar_core.ui.fans.page:layout")
