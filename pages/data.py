"""Data: was my file read correctly?"""

from bvar_core.ui.startup import register_page

register_page(__name__, "/data", "bvar_core.ui.data.page:layout")
