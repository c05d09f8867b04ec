"""What the TVSS may have to say about its estimate."""

from bvar_core.errors import listing
from bvar_core.notices import Remedy, worded

HOLD_STEADY = Remedy("Edit a copy with k = 0", "edit", {"model": {"k": 0}})


@worded("serious", HOLD_STEADY)
def restless_steady_state(variables: list[str]) -> str:
    return (
        f"The steady state of {listing(variables)} moves more each period than the shocks do, so it follows the "
        "data and is no long-run level. For a forecast that returns to the level you set, use k = 0."
    )
