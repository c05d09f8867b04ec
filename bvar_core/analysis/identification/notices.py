"""What there may be to say about named shocks."""

from bvar_core.errors import listing
from bvar_core.notices import worded


def share_of(share: float) -> str:
    if share < 0.001:
        return f"1 in {float(f'{1 / share:.2g}'):,.0f}"
    return f"{100 * share:.0f}%" if share >= 0.095 else f"{100 * share:.2g}%"


@worded("note")
def rotations_accepted(share: float, effective: float) -> str:
    return f"{share_of(share)} of the rotations were accepted, giving about {effective:,.0f} independent draws."


@worded("caution")
def few_rotations(share: float, effective: float) -> str:
    return (
        f"The signs hardly fit this model: {share_of(share)} of the rotations were accepted, and the bands rest on "
        f"about {effective:,.0f} draws. Shorten the horizon of the signs, or drop one."
    )


@worded("serious")
def too_few_rotations(share: float, effective: float) -> str:
    return (
        f"The signs do not fit this model: {share_of(share)} of the rotations were accepted, so the result rests on "
        f"about {effective:,.0f} draws and depends on the seed. Shorten the horizon of the signs, or drop one."
    )


@worded("note")
def first_stage(shock: str, f: float, robust_f: float, periods: int) -> str:
    return f"The instrument of '{shock}' has a first-stage F of {f:.2f} (robust: {robust_f:.2f}) in {periods} periods."


@worded("caution")
def weak_instrument(shock: str, f: float) -> str:
    return (
        f"The instrument of '{shock}' is weak: its F is {f:.1f}, under the usual 10. The responses may be biased, and "
        "their bands too narrow. Use a longer sample or a stronger instrument."
    )


@worded("serious")
def irrelevant_instrument(shock: str, f: float) -> str:
    return (
        f"The instrument of '{shock}' is too weak to identify anything: its F is {f:.1f}, which pure noise often "
        "reaches. Use another instrument, or identify the shock by signs."
    )


@worded("note")
def one_impact_throughout(shock: str) -> str:
    return f"The instrument gives '{shock}' the same pattern of effects on impact in every period and regime."


@worded("caution")
def instruments_ordered(shocks: list[str]) -> str:
    return f"Of the instrumented shocks {listing(shocks)}, each keeps only what it does not share with those before it."


@worded("caution")
def rival_left_out(shock: str, kept: str) -> str:
    return f"'{shock}' is left out, since it is another account of the same shock as '{kept}'."


@worded("caution")
def shocks_alike(shocks: list[str]) -> str:
    return f"No restriction tells {listing(shocks)} apart, so each is a mixture of the two. Give one a sign of its own."


@worded("caution")
def member_unidentified(member: str, reason: str) -> str:
    return f"The member '{member}' cannot identify the shocks, so the others stand in for it. {reason}"


@worded("note")
def changes_taken_as_given() -> str:
    return "Regimes and drifting coefficients are taken as they were, so a shock is not credited with changing them."
