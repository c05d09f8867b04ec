"""Tables whose history runs on into projections, under a row that says so."""

from dataclasses import replace

from bvar_core.reading.cells.labels import MONTHLY, Stamp
from bvar_core.reading.cells.timeline import ordinal, period_name
from bvar_core.reading.cells.words import Words, is_word
from bvar_core.reading.layouts.body import Body
from bvar_core.reading.questions import Account, shown
from bvar_core.reading.series import Series
from bvar_core.spec import Reading


def with_projections_settled(body: Body, found: list[Series], reading: Reading, account: Account) -> list[Series]:
    """The series whole, or as far as their history goes."""
    if not found or (marked := _first_projected(body)) is None:
        return found
    stamp, heading = marked
    months = max(min(series.months for series in found), MONTHLY)
    account.projected_from = first = period_name(ordinal(stamp, months), months)
    fact = f"The periods from {first} are headed {shown(heading)}"
    if reading.projections is None:
        account.warnings.append(f"{fact}, and are read as data. To estimate on the history, set projections to drop.")
    if reading.projections != "drop":
        return found
    account.warnings.append(f"{fact}, and are left out.")
    kept = [series.ordinals < ordinal(stamp, series.months) for series in found]
    return [
        replace(series, ordinals=series.ordinals[rows], values=series.values[rows])
        for series, rows in zip(found, kept, strict=True)
        if rows.any()
    ]


def _first_projected(body: Body) -> tuple[Stamp, str] | None:
    """The first period under such a heading, if all those above it are earlier."""
    for at in range(1, len(body.rows)):
        between = (cell for row in range(body.rows[at - 1] + 1, body.rows[at]) for cell in body.grid.row(row))
        if heading := next((str(cell) for cell in between if is_word(cell, Words.PROJECTED)), None):
            months = [ordinal(stamp, MONTHLY) for stamp in body.stamps]
            return (body.stamps[at], heading) if max(months[:at]) < min(months[at:]) else None
    return None
