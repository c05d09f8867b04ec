"""What any model may have to say about its estimate."""

from bvar_core.notices import EDIT_A_COPY, RUN_LONGER, Notice, worded

_MOSTLY_UNSTABLE = 0.9


@worded("serious", RUN_LONGER)
def not_converged(problem: str) -> str:
    return f"This run has not converged: {problem}. Run it longer."


@worded("caution", EDIT_A_COPY)
def explosive_draws(share: float) -> str:
    return (
        f"{share:.0%} of the posterior draws have explosive dynamics, which widens the fan at long horizons. "
        "No path was trimmed."
    )


@worded("caution", EDIT_A_COPY)
def mostly_unstable(refused_share: float) -> str:
    return (
        f"{refused_share:.0%} of the coefficient draws were explosive and were refused, so the data sit badly with a "
        "stable model. Use growth rates for trending series, or allow unstable draws."
    )


@worded("caution", EDIT_A_COPY)
def covariance_prior_unused() -> str:
    return "This model gives each shock a size of its own, and takes no account of sigma_df and sigma_scale."


@worded("note", EDIT_A_COPY)
def threshold_chosen(title: str, role: str) -> str:
    return (
        f"No threshold variable was named, so '{title}' (role: {role}) sets the regime. "
        "To use another, name it as the threshold's variable."
    )


@worded("note")
def sampled_longer(times: int) -> str:
    return f"The chains did not agree at their usual length, so they were run {times} times as long."


@worded("note", EDIT_A_COPY)
def prior_tightened(variables: int, cross: float) -> str:
    return (
        f"With {variables} variables, the prior variance of other variables' lags (cross) was tightened to {cross:g}."
    )


@worded("note")
def conjugate_chosen() -> str:
    return (
        "A model of this size takes the conjugate prior, whose draws are exact. It depends a little on the order of "
        "the variables. Set conjugate = false in the prior to do without it."
    )


def stability_notices(refused_share: float) -> list[Notice]:
    return [mostly_unstable(refused_share)] if refused_share > _MOSTLY_UNSTABLE else []
