"""What the TTVP may have to say about its estimate."""

from bvar_core.errors import listing
from bvar_core.notices import EDIT_A_COPY, worded


@worded("caution", EDIT_A_COPY)
def least_explosive_draws() -> str:
    return (
        "Hardly any draw was stable at the end of the sample, so the forecast starts from the least explosive "
        "tenth. Use growth rates for trending series, or allow unstable draws."
    )


@worded("caution", EDIT_A_COPY)
def explosive_draws_left_out(share: float) -> str:
    return (
        f"{share:.0%} of the draws were explosive at the end of the sample, and the forecast starts "
        "from the others. Allow unstable draws to use them all."
    )


@worded("note")
def equations_sampled_longer(titles: list[str], times: int) -> str:
    return f"The chains for {listing(titles)} did not agree at first, so they were run up to {times} times as long."


@worded("caution", EDIT_A_COPY)
def unused_priors(keys: list[str]) -> str:
    return f"The TTVP has priors of its own, and takes no account of {listing(keys)}."
