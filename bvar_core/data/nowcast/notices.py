"""What there may be to say about a nowcast."""

from bvar_core.errors import listing
from bvar_core.notices import EDIT_A_COPY, worded


@worded("note")
def nowcast_made(quarters: list[str], latest: dict[str, list[str]]) -> str:
    months = "; ".join(f"{listing(titles, 6)} to {month}" for month, titles in latest.items())
    return f"What is not yet published of {listing(quarters, 4, quote='')} is nowcast from the months so far: {months}."


@worded("note")
def no_months_yet(quarter: str) -> str:
    return f"There is no nowcast, since no month of {quarter} is in the data, or before the sample's end."


@worded("caution", EDIT_A_COPY)
def nothing_monthly() -> str:
    return (
        "There is no nowcast, since no variable or indicator has months that can be used. Give monthly series as "
        "they came, not folded to quarters. In Python, read them with months=True."
    )


@worded("caution", EDIT_A_COPY)
def indicator_left_out(indicator: str, reason: str) -> str:
    return f"The indicator '{indicator}' is left out of the nowcast: {reason}."


@worded("caution")
def months_left_out(variable: str, reason: str) -> str:
    return f"The months of '{variable}' are left out, and it is nowcast from the other series: {reason}."


@worded("caution")
def months_differ(variable: str) -> str:
    return (
        f"The quarters of '{variable}' are not the mean, the sum or the last of its months, so those count only as an "
        "indicator."
    )


@worded("caution")
def later_months_unused(last: str) -> str:
    return f"The months after {last} are not used, since no variable has a figure anywhere near them."
