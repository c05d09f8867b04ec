"""What there may be to say about a run's paths."""

from bvar_core.errors import listing
from bvar_core.notices import EDIT_A_COPY, REVISE_JUDGEMENT, RUN_LONGER, worded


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


@worded("serious", EDIT_A_COPY)
def level_after_gap_ignored(variables: list[str]) -> str:
    return (
        f"An earlier release made this run without the levels of {listing(variables)} that were published after a gap, "
        "so its fan leaves open what is already known. Run it again."
    )
