"""Which model deserves trust?"""

from bvar_core.ui.startup import register_page

register_page(__name__, "/track-record", "bvar_core.ui.track_record.page:layout")
