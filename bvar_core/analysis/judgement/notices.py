"""What there may be to say about a judgement."""

from bvar_core.errors import listing
from bvar_core.notices import REVISE_JUDGEMENT, worded


@worded("serious", REVISE_JUDGEMENT)
def units_look_off(statement: str) -> str:
    return f"'{statement}': the units look off by a factor of 100. Give it in the model's units."


@worded("caution", REVISE_JUDGEMENT)
def tilt_too_far(effective_paths: float, paths: int) -> str:
    return (
        f"The tilt leaves an effective sample size of only {effective_paths:,.0f} of {paths:,} paths: the judgement "
        "is far from the model, and the bands are rough. Simulate more paths, or soften the judgement."
    )


@worded("caution")
def regime_of_some_members(members: list[str]) -> str:
    return f"The statement about the regime moves only {listing(members)}: the other members have no regimes."


@worded("note")
def chains_lengthened(draws: int) -> str:
    return f"Few posterior draws fitted the conditions, so the chains were lengthened to {draws:,} draws."
