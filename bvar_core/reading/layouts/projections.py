"""Tables whose history runs on into projections, under a row that says so or beside a flag."""

import numpy as np

from bvar_core.reading.cells.grid import text_of
from bvar_core.reading.cells.labels import DAILY, MONTHLY
from bvar_core.reading.cells.timeline import ordinal, period_name, spacing
from bvar_core.reading.cells.words import Words, is_word
from bvar_core.reading.layouts.body import Body
from bvar_core.reading.layouts.keys import is_status
from bvar_core.reading.layouts.tables import Table
from bvar_core.reading.questions import Account, shown
from bvar_core.spec import Reading


def settle_projections(table: Table, values: list[int], reading: Reading, account: Account) -> list[int]:
    """Projections stay, or their values are emptied. Returns the positions of those that were."""
    body = table.body
    if (marked := _under_heading(body) or _flagged(table, values)) is None:
        return []
    positions, how = marked
    written = min(stamp.months for stamp in body.stamps)
    stamps = {stamp for stamp in body.stamps if stamp.months == written}
    months = max(written if written > MONTHLY else spacing(stamps), MONTHLY)
    own = [body.stamps[at] for at in positions if body.stamps[at].months in (written, DAILY)]
    first = period_name(min(ordinal(stamp, months) for stamp in own or [body.stamps[positions[0]]]), months)
    account.projected_from, fact = first, f"The periods from {first} are {how}"
    if reading.projections is None:
        account.warnings.append(f"{fact}, and are read as data. To estimate on the history, set projections to drop.")
    if reading.projections != "drop":
        return []
    account.warnings.append(f"{fact}, and are left out.")
    for column in values:
        body.numbers[column].values[positions] = np.nan
    return positions


def _under_heading(body: Body) -> tuple[list[int], str] | None:
    """The periods under such a heading, if all those above it are earlier."""
    for at in range(1, len(body.rows)):
        between = (cell for row in range(body.rows[at - 1] + 1, body.rows[at]) for cell in body.grid.row(row))
        if heading := next((str(cell) for cell in between if is_word(cell, Words.PROJECTED)), None):
            months = [ordinal(stamp, MONTHLY) for stamp in body.stamps]
            follow = max(months[:at]) < min(months[at:])
            return (list(range(at, len(months))), f"headed {shown(heading)}") if follow else None
    return None


def _flagged(table: Table, values: list[int]) -> tuple[list[int], str] | None:
    """A column that says 'forecast' on some rows, or is headed so and says 'yes'."""
    body = table.body
    for column in body.columns:
        title = table.titles[column]
        if column in values or not is_status(title, kinds := set(body.cells(column))):
            continue
        headed = is_word(title, Words.PROJECTED)
        marks = {
            kind for kind in kinds if is_word(kind, Words.PROJECTED) or (headed and is_word(text_of(kind), Words.YES))
        }
        if marks and marks != kinds:
            positions = [at for at, cell in enumerate(body.cells(column)) if cell in marks]
            return positions, f"marked as projections by {shown(title) if title else body.grid.column_name(column)}"
    return None
