"""What there may be to say about a run's paths."""

from bvar_core.errors import listing
from bvar_core.notices import EDIT_A_COPY, REVISE_JUDGEMENT, RUN_LONGER, Remedy, worded


@worded("caution")
def reading_doubt(warning: str) -> str:
    return warning


@worded("serious", REVISE_JUDGEMENT)
def conditions_too_far(effective_draws: float) -> str:
    return (
        "The conditions are so far from the forecast that hardly any posterior draw fits them: the fan rests on about "
        f"{effective_draws:.0f}, so its bands are too narrow and another seed would give another fan. Loosen the "
        "conditions, or use a model whose shocks can be that large."
    )


@worded("serious", REVISE_JUDGEMENT)
def conditions_not_sampled(effective_paths: float) -> str:
    return (
        "The conditional fan could not be sampled accurately: independent attempts disagree as if it had only "
        f"{effective_paths:.0f} effective paths. Loosen the conditions, or state fewer."
    )


@worded("caution", RUN_LONGER)
def few_draws_fit(effective_draws: float) -> str:
    return (
        f"Only about {effective_draws:.0f} posterior draws fit the conditions, so the bands are rough. "
        "Keep more draws, or loosen the conditions."
    )


@worded("caution", REVISE_JUDGEMENT)
def few_effective_paths(effective_paths: float) -> str:
    return (
        f"The conditioned fan rests on about {effective_paths:.0f} effective paths, so its bands are rough. "
        "Simulate more paths, or loosen the conditions."
    )


@worded("caution")
def edge_not_learned_from() -> str:
    return (
        "The latest published figures are far from anything the model expected, so it may not describe this period "
        "well. The paths meet them, but hardly any posterior draw fits them, so the parameters are those of the "
        "sample alone and learn nothing from these figures or from a judgement."
    )


@worded("note")
def nowcast_partly_learned_from() -> str:
    return (
        "Few posterior draws fit the nowcast well. The paths start from it in full, but the parameters learn less "
        "from it than they would from a published quarter."
    )


@worded("serious", EDIT_A_COPY)
def edge_not_sampled() -> str:
    return (
        "The fan could not be sampled accurately given the figures already published for its first periods. End the "
        "sample before them, or simulate more paths."
    )


@worded("caution", EDIT_A_COPY)
def paths_dropped(share: float) -> str:
    return f"{share:.1%} of the simulated paths fell below a floor and were dropped."


@worded("caution", EDIT_A_COPY)
def member_left_out(member: str, reason: str) -> str:
    return f"The member '{member}' could not be estimated, so the others share its weight. {reason}"


@worded("note")
def horizon_cut(last_period: str) -> str:
    return f"The average ends in {last_period}, where the shortest of its runs does."


@worded("note")
def member_judged(member: str) -> str:
    return f"The member '{member}' carries a judgement of its own."


@worded("caution", REVISE_JUDGEMENT)
def conditions_met_forward() -> str:
    return (
        "An earlier release met these conditions one period at a time, so far from the fan its paths jump at the last "
        "step. Apply the judgement again to the run it came from."
    )


@worded("caution", EDIT_A_COPY)
def regime_lacks_rows(terms: list[str], share: float) -> str:
    return (
        f"{share:.0%} of the paths enter a regime in which no period of the sample shows the effect of "
        f"{listing(terms)}, so there they rest on the prior alone. Remove the term, move the threshold's quantiles "
        "toward the middle, or use a model without regimes."
    )


@worded("serious", Remedy("Edit a copy with stable draws", "edit", {"model": {"stable": True}}))
def paths_explode(variable: str) -> str:
    return f"Some paths of '{variable}' explode beyond any number. Keep only stable draws."


@worded("caution")
def growth_below_minus_100(variable: str, share: float, transform: str) -> str:
    return (
        f"On {share:.1%} of the paths '{variable}' falls by 100% or more, which cannot happen. Its level and annual "
        f"views stop those paths at zero. Model it as log growth ({transform}), which has no such bound."
    )


@worded("caution", EDIT_A_COPY)
def negative_level(variable: str, share: float) -> str:
    return (
        f"'{variable}' cannot be negative, yet up to {share:.0%} of its paths are. Model its log, or give it a floor."
    )


@worded("caution", EDIT_A_COPY)
def floor_above_the_data(variable: str, floor: float, last: float) -> str:
    return (
        f"The floor of '{variable}' ({floor:g}) is above its last value ({_figure(last)}), so every path jumps up to "
        "it. A floor applies to the variable as modelled: lower or remove it."
    )


@worded("caution", EDIT_A_COPY)
def starts_from_an_outlier(variable: str, period: str, value: float) -> str:
    return (
        f"The forecast starts from {_figure(value)} for '{variable}' in {period}, an excluded figure unlike any that "
        "the model was fitted to. It is carried forward as an ordinary shock would be. If it will reverse, say so "
        "with a judgement."
    )


@worded("caution", EDIT_A_COPY)
def median_outside_the_record(variable: str, period: str, median: float, low: float, high: float) -> str:
    return (
        f"The median of '{variable}' reaches {_figure(median)} in {period}, well outside its whole record "
        f"({_figure(low)} to {_figure(high)}). Check its transformation, any trend or steady state and the latest "
        "figures; or give it a floor, or keep only stable draws."
    )


@worded("caution", EDIT_A_COPY)
def band_too_wide(variable: str, period: str, width: float, past: float) -> str:
    return (
        f"{_band(variable, period, width, past)} Look for an outlier or a wild era in the sample: exclude it, "
        "start after it, or let the volatility move."
    )


@worded("caution", EDIT_A_COPY)
def band_too_narrow(variable: str, period: str, width: float, past: float) -> str:
    return (
        f"{_band(variable, period, width, past)} The model is too sure: loosen its prior, or check the transformation."
    )


def _band(variable: str, period: str, width: float, past: float) -> str:
    return (
        f"The 90% band of '{variable}' is {_figure(width)} wide in {period}, while 90% of its own recent changes over "
        f"that horizon span {'only ' * bool(past < width)}{_figure(past)}."
    )


def _figure(value: float) -> str:
    return (f"{value:,.0f}" if 100 <= abs(value) < 1e12 else f"{value:.3g}").replace("-", "−", int(value < 0))


OF_THE_FAN = frozenset(
    words.__name__
    for words in (
        *(paths_explode, growth_below_minus_100, negative_level, floor_above_the_data, starts_from_an_outlier),
        *(median_outside_the_record, band_too_wide, band_too_narrow),
    )
)
"""The codes of what is said of a whole fan, which a mixture does not take over from its members."""


@worded("serious", EDIT_A_COPY)
def level_after_gap_ignored(variables: list[str]) -> str:
    return (
        f"An earlier release made this run without the levels of {listing(variables)} that were published after a gap, "
        "so its fan leaves open what is already known. Run it again."
    )
