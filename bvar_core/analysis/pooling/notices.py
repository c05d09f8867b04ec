"""What there may be to say about a pool."""

from bvar_core.notices import worded

_CONFIRM = "If your choice is right, confirm it on the Combine page or with --confirm."


@worded("serious")
def fan_of_another_variable(clue: str, role: str, title: str) -> str:
    return (
        f"Going by '{clue}', the official fan is of {role.lower()}, but it is pooled with '{title}'. "
        f"Choose another variable. {_CONFIRM}"
    )


@worded("serious")
def fan_in_other_units(clue: str, measure: str, unit: str, view: str | None) -> str:
    remedy = f"Choose that view (--view {view})." if view else "The run has no such view of the variable."
    return (
        f"Going by '{clue}', the official fan is {measure}, but it is pooled with the run's {unit}. {remedy} {_CONFIRM}"
    )


@worded("serious")
def fan_history_differs(pooled_with: str, gap: float, better: str | None) -> str:
    remedy = f"It fits {better}: choose that." if better else "It may be another country's, or another measure."
    return (
        f"The history beside the official fan is not that of {pooled_with}: they differ by {gap:.3g} on average. "
        f"{remedy} {_CONFIRM}"
    )


@worded("serious")
def fan_starts_elsewhere(period: str, theirs: float, ours: float, pooled_with: str, better: str) -> str:
    return (
        f"The official fan starts at {theirs:.3g} in {period}, far from the run's {ours:.3g} for {pooled_with}, and "
        f"its file does not say what it is of. It fits {better}: check the variable and the view. {_CONFIRM}"
    )


@worded("serious")
def fan_confirmed_otherwise(confirmed: str, pooled_with: str) -> str:
    return f"The official fan was confirmed to be of {confirmed}, but it is pooled with {pooled_with}. {_CONFIRM}"


@worded("caution")
def fan_confirmed_despite(doubt: str) -> str:
    return f"The official fan is pooled as confirmed, despite this: {doubt[0].lower()}{doubt[1:]}."


@worded("caution")
def fan_taken_as_modelled(unit: str) -> str:
    return (
        f"The fan is taken to be in the model's units ({unit}). Official fans of inflation and growth are usually "
        "year on year; if this one is, choose that view (--view yoy)."
    )


@worded("caution")
def fan_is_nameless(pooled_with: str) -> str:
    return (
        f"The official fan's file does not say what it is of, and it is pooled with {pooled_with}. Most such fans "
        f"are of inflation. {_CONFIRM}"
    )


@worded("note")
def fan_taken_for(pooled_with: str, reason: str) -> str:
    return f"The official fan is taken to be of {pooled_with}: {reason}."


@worded("caution")
def fans_hardly_overlap(title: str) -> str:
    return f"The official fan and the run's '{title}' hardly overlap. Check that they measure the same thing."


@worded("note")
def pooled_periods(first: str, last: str, covers: str) -> str:
    return f"Pooled from {first} to {last}, the periods in common: {covers}."


@worded("note")
def fan_rows_are_averages(text: str) -> str:
    return text


@worded("note")
def pool_is_published(period: str) -> str:
    return f"The figure for {period} is already published, so the pool is that figure."


@worded("caution")
def pool_follows_certainty(period: str) -> str:
    return f"One member is certain of {period}. A logarithmic pool follows it, unless another rules its value out."


@worded("note")
def run_is_combined(pooled_with: str, first: str, last: str, pool: str) -> str:
    return (
        f"From {first} to {last}, {pooled_with} has the density of a {pool}. Each of the model's paths keeps its rank "
        "in each of those periods. The other variables and periods follow by their regression on those figures among "
        "the model's paths, within their floors and conditions. Published figures stay."
    )


@worded("caution")
def one_run_carries_pool(used: str, reason: str) -> str:
    return f"The other variables are those of the {used} run alone. The runs cannot be averaged: {reason}"


@worded("caution")
def pool_after_judgement() -> str:
    return (
        "The run was combined after its judgement, so its tilts and its ranges for sums may no longer hold. "
        "To keep them, combine first and judge afterwards."
    )
