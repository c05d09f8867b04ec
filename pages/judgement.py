"""What if we know more than the model?"""

from bvar_core.ui.startup import register_page

register_page(__name__, "/judgement", "bvar_core.ui.judgement.page:layout")
