"""What there may be to say about the reading of an official fan."""

from bvar_core.errors import listing
from bvar_core.notices import worded


@worded("caution")
def fan_reading_doubt(warning: str) -> str:
    return warning


@worded("note")
def rmses_smoothed() -> str:
    return "The official RMSEs were smoothed along a straight line. To use them as they are, head the column 'sd'."


@worded("caution")
def first_centre_taken(headings: list[str]) -> str:
    return f"Of the official fan's columns {listing(headings)}, the first is taken as its centre."


@worded("caution")
def first_spread_taken(headings: list[str]) -> str:
    return f"Of the official fan's columns {listing(headings)}, only the first is used."


@worded("note")
def spread_borrowed(assumption: str, lender: str) -> str:
    return f"The fan for '{assumption}' has no spread of its own, so it takes that of '{lender}' in the same report."


@worded("note")
def sheet_matched(sheet: str, others: list[str]) -> str:
    return f"The sheet '{sheet}' is used, since it fits the variable. There are also fans in {listing(others, 5)}."


@worded("caution")
def first_sheet_taken(sheet: str, others: list[str]) -> str:
    return f"Of several sheets with a fan, '{sheet}' is used. For {listing(others, 5)}, set the sheet (--sheet)."


@worded("note")
def report_matched(count: int, report: str, start: str) -> str:
    return f"Of the file's {count} reports, that of {report} is used, which matches the run's start in {start}."


@worded("caution")
def report_of_another_date(report: str, start: str) -> str:
    return (
        f"The report of {report} is pooled with a run that starts in {start}, so one knew more than the other. "
        "Choose the report, or end the run's sample just before it."
    )


@worded("note")
def first_fan_of_report(used: str, others: list[str]) -> str:
    return f"The report has several fans, and '{used}' is used. To use {listing(others)}, give that as the report."


@worded("caution")
def fan_averaged(shorter: str, longer: str) -> str:
    return (
        f"The official fan's {shorter}s are averaged to whole {longer}s, band by band. That is exact if a {longer}'s "
        f"{shorter}s move together, and otherwise a little too wide."
    )
