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


def _sizes(shocks: list[str], largest: float, period: str, together: float) -> str:
    all_told = f", and together as unlikely as one of {together:.1f}" * (f"{together:.1f}" != f"{largest:.1f}")
    return f"{listing(shocks, quote='')} shocks of up to {largest:.1f} standard deviations (in {period}){all_told}"


@worded("note")
def shocks_needed(shocks: list[str], largest: float, period: str, together: float) -> str:
    return f"The scenario takes {_sizes(shocks, largest, period, together)}, which is within the model's experience."


@worded("caution", REVISE_JUDGEMENT)
def shocks_unusual(shocks: list[str], largest: float, period: str, together: float) -> str:
    return (
        f"The scenario takes unusually large {_sizes(shocks, largest, period, together)}. People might then expect "
        "policy or the economy to work differently, which the model cannot see. A more gradual path takes smaller ones."
    )


@worded("serious", REVISE_JUDGEMENT)
def shocks_beyond_the_model(shocks: list[str], largest: float, period: str, together: float) -> str:
    return (
        f"The scenario takes {_sizes(shocks, largest, period, together)}, far outside what the model can speak to. "
        "Bring the path nearer the baseline, make it more gradual, or name more shocks."
    )


@worded("caution", REVISE_JUDGEMENT)
def shocks_barely_steer(shocks: list[str], size: float) -> str:
    return (
        f"On a tenth of the paths it takes {listing(shocks, quote='')} shocks of over {size:.3g} standard deviations "
        "to hold the figures, so the outer bands are too wide to mean much. Those shocks often hardly move the "
        "variable: give them a least share of its surprises, or name more shocks."
    )


@worded("note")
def few_cannot_steer(share: float) -> str:
    return f"{100 * share:.2g}% of the named shocks' draws can hardly steer the figures, and are left out."


@worded("caution", REVISE_JUDGEMENT)
def rotations_cannot_steer(share: float) -> str:
    return (
        f"{share:.0%} of the named shocks' draws are left out, since they move the figures so little at first that "
        "holding those would take ever larger shocks. Give the shock a least share of its variable's surprises."
    )


@worded("caution", REVISE_JUDGEMENT)
def perverse_effect(variable: str, tighter: bool, period: str) -> str:
    return (
        f"{'Tighter policy raises' if tighter else 'Looser policy lowers'} {variable} here, on average up to {period}, "
        "which is the opposite of what policy is thought to do. The shock probably still holds the central bank's "
        "reaction to news that the model lacks (the price puzzle). Identify it by signs over a longer horizon, or by "
        "an instrument."
    )


@worded("caution", REVISE_JUDGEMENT)
def effects_offset(variables: list[str]) -> str:
    return (
        f"What is assumed of {listing(variables, quote='')} goes on holding, which offsets the named shocks' effect "
        "there. Remove those assumptions to see the whole effect."
    )


@worded("note")
def baseline_superseded(variables: list[str]) -> str:
    return (
        f"The ordinary conditions on {listing(variables, quote='')} set the baseline that the named shocks depart from."
    )


@worded("caution", REVISE_JUDGEMENT)
def paths_unreached(share: float) -> str:
    return f"The named shocks could not bring {share:.2%} of the paths to the figures, and others stand in for them."


@worded("caution", REVISE_JUDGEMENT)
def regime_left(share: float) -> str:
    return f"The baseline is in the regime asked for, but the named shocks take {share:.1%} of the paths out of it."


@worded("caution")
def floor_censors_scenario() -> str:
    return "Paths that the named shocks take under a floor are held at it, and not dropped as the baseline's are."


@worded("note")
def breaks_not_foreseen() -> str:
    return "Where coefficients drift, the named shocks work through those of the sample's end."


@worded("caution", REVISE_JUDGEMENT)
def acts_in_the_nowcast(period: str) -> str:
    return (
        f"The named shocks act on all of {period}, although some of its months are already known, and so move the "
        "nowcast. Start them a quarter later to keep it."
    )
