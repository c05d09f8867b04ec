"""What may happen?"""

from typing import Any

from bvar_core.ui import kit
from bvar_core.ui.kit import Page, register_page


@register_page("/fans")
def layout(page: Page) -> list[Any]:
    from bvar_core.forecast.bands import BAND_STYLES
    from bvar_core.forecast.views import views_of

    variable = page.variable()
    shown_as = page.choice("view", "Shown as", views_of(page.run), help="Computed path by path.")
    bands = page.choice("bands", "Bands", BAND_STYLES)
    target = page.number("target", "Target line", help="Also gives the chance of being above it.")
    return [kit.exhibit("fans.fan", run=page.run_id, variable=variable, shown_as=shown_as, bands=bands, target=target)]
