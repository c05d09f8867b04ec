"""What do the official fan and the model say together?"""

from bvar_core.ui.startup import register_page

register_page(__name__, "/combine", "bvar_core.ui.combine.page:layout")
