"""What there may be to say about a change between two runs."""

from bvar_core.errors import listing
from bvar_core.formatting import number
from bvar_core.notices import worded


@worded("caution")
def judgement_not_carried(reason: str) -> str:
    return (
        "Revisions and news are those of the model without judgement, and the rest is under judgement. "
        f"The old judgement could not be held on the new data: {reason}"
    )


@worded("caution")
def series_rebased(title: str, factor: float) -> str:
    return (
        f"'{title}' has a new base or unit: its past is about {number(factor)} times what it was. "
        "Where its level is shown, that counts as a revision."
    )


@worded("caution")
def model_differs(old: str, new: str) -> str:
    return f"The change of model, from {old} to {new}, is part of the estimates."


@worded("caution")
def pool_in_estimates() -> str:
    return "What combining with an official fan changed is part of the estimates. Revisions and news are the model's."


@worded("caution")
def estimates_offset_news(titles: list[str]) -> str:
    return (
        f"For {listing(titles)}, the new estimates undo much of the effect of the data, so read the two together. "
        "That happens when a surprise is so large that the model discounts it, or near a threshold or a floor."
    )
