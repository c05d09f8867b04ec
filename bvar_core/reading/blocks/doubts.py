"""Readings that are likely wrong, though each step of them was sound. They are asked about or refused."""

import re

import numpy as np

from bvar_core.errors import InputError
from bvar_core.reading.blocks.finding import Block, Sheet
from bvar_core.reading.cells.grid import letters, text_of
from bvar_core.reading.cells.labels import ANNUAL, HALF_YEARLY, MONTHLY, read_label
from bvar_core.reading.cells.numbers import is_number
from bvar_core.reading.cells.timeline import ADJECTIVES, MONTHS_OF, ordinal, settle
from bvar_core.reading.cells.words import Words, is_word
from bvar_core.reading.layouts.axes import season_of
from bvar_core.reading.layouts.tables import Table
from bvar_core.reading.questions import Account, Question, shown
from bvar_core.reading.series import Series
from bvar_core.spec import Reading

_FEWEST_UNUSED = 10
_MOST_FACTS = 8
"""Rows of numbers above the data that may be facts about the series, such as codes and weights."""
_SAMPLED = 200
_CHOOSE = "Set block to the range of the table that you want, such as A3:D40."


def check_use(sheet: Sheet, blocks: list[Block], reading: Reading, account: Account) -> None:
    """No number outside the blocks is passed over in silence, and most of the sheet is not passed over unasked."""
    outside, unused = sheet.numbers.copy(), sheet.numbers.copy()
    for block in blocks:
        body = block.table.body
        facts = [row for row in range(body.axis.rows.start) if any(map(is_number, body.grid.row(row)))]
        summaries = filter(body.is_summary, {*range(body.axis.rows.start, body.grid.height)} - {*body.rows})
        sheet.cleared(outside, block.grid, range(block.grid.height))
        sheet.cleared(unused, body.grid, [*body.rows, *summaries])
        sheet.cleared(unused, body.grid, facts[-_MOST_FACTS:], block.table.numeric)
    count, total = int(unused.sum()), int(sheet.numbers.sum())
    if reading.block is None and count >= _FEWEST_UNUSED and 2 * count > total:
        raise Question(
            f"{count:,} of the {total:,} numbers here, from {_first_of(unused, sheet)} on, have no period that could "
            "be read. Correct their periods, or choose what to read.",
            "block",
            {str(number): f"only {block.table.cells}" for number, block in enumerate(sheet.blocks, 1)},
        )
    if outside.any():
        more = f", as are {outside.sum() - 1:,} more" if outside.sum() > 1 else ""
        account.warnings.append(
            f"The number in {_first_of(outside, sheet)} lies in no block with periods, and is left out{more}."
        )


def _first_of(cells: np.ndarray, sheet: Sheet) -> str:
    row, column = map(int, np.unravel_index(cells.argmax(), cells.shape))
    return f"{letters(sheet.grid.column_number(column))}{sheet.grid.row_number(row) + 1}"


def check_frequency(found: list[Series], reading: Reading) -> None:
    """The finest frequency is the usual choice, but not if it would leave most of the blocks' numbers out."""
    finest = max(min(series.months for series in found), MONTHLY)
    names = {series.name for series in found if series.months <= finest}
    kept = sum(len(series.values) for series in found if series.name in names)
    if reading.frequency or finest >= HALF_YEARLY or sum(len(series.values) for series in found) <= 3 * kept:
        return
    lengths = {ANNUAL if series.months == HALF_YEARLY else max(series.months, MONTHLY) for series in found}
    choices = {
        code: f"{ADJECTIVES[months]}, {len({series.name for series in found if series.months <= months})} series"
        for code, months in MONTHS_OF.items()
        if months in lengths
    }
    raise Question(
        f"The blocks differ in frequency, and most of their numbers are not {ADJECTIVES[finest]}.", "frequency", choices
    )


def check_other_periods(table: Table, values: list[int], keys: list[int], reading: Reading, account: Account) -> None:
    """Other periods among the values may be those of a second table, whose numbers would then be misdated."""
    body, grid = table.body, table.body.grid
    rows, values_first = body.rows[:_SAMPLED], values[0] < min(body.axis.columns)
    for column in body.columns:
        cells, title = [grid.columns[column][row] for row in rows], table.titles[column]
        filled = [cell for cell in cells if cell != ""]
        if column in values:
            nameless = not title and table.header is not None
            if _are_years(body.numbers[column].values, 2 if nameless else 3 if grid.turned else 5):
                raise InputError(f"The numbers of {grid.column_name(column)} are years, not a series. {_CHOOSE}")
            continue
        inside = values[0] < column and (column < values[-1] or values_first)
        if not inside or column in keys or len(filled) < 2 or len(set(filled)) < 0.8 * min(len(filled), 5):
            continue
        if is_word(title, Words.OTHER_DATE) or is_word(title, Words.FLAG) or len(set(body.stamps)) < len(body.stamps):
            continue
        if not all(map(_is_like_period, filled)) or _in_step(table, cells, reading):
            continue
        place, own = grid.column_name(column), grid.column_name(body.axis.columns[0])
        fact = f"{place[0].upper()}{place[1:]} seems to hold other periods than {own}, such as {shown(filled[0])}"
        is_own_column = title and title != table.titles[body.axis.columns[0]] and not grid.turned
        between = range(*sorted((column, body.axis.columns[0])))
        is_apart = any(not table.titles.get(at) and all(cell == "" for cell in body.cells(at)) for at in between)
        if (is_apart or not is_own_column) and not reading.period_column:
            raise InputError(f"{fact}, and it is unclear which numbers they date. {_CHOOSE}")
        account.warnings.append(f"{fact}. All the numbers are dated by {own}; if some should not be, set the block.")


def _are_years(values: np.ndarray, fewest: int) -> bool:
    years = values[~np.isnan(values)]
    return len(years) >= fewest and 1900 <= years[0] <= 2100 and years[0] % 1 == 0 and bool((np.diff(years) == 1).all())


def _is_like_period(cell: str | float) -> bool:
    text = text_of(cell)
    short_with_year = len(text) <= 20 and re.search(r"(?<!\d)(?:19|20)?\d\d(?!\d)", text) and not is_number(cell)
    return bool(read_label(cell).forms or short_with_year or season_of(cell))


def _in_step(table: Table, cells: list[str | float], reading: Reading) -> bool:
    stamps = settle(cells, reading).stamps
    pairs = [(stamps.get(cell), own) for cell, own in zip(cells, table.body.stamps, strict=False) if cell != ""]
    if not stamps and all(season_of(cell) for cell in cells if cell != ""):
        dated = [
            f"{own.year} {cell}" if cell != "" else "" for cell, own in zip(cells, table.body.stamps, strict=False)
        ]
        return _in_step(table, list(dated), reading)
    # A date may stand anywhere in the period that the other column names.
    step = max(MONTHLY, min(np.abs(np.diff([ordinal(own, MONTHLY) for _, own in pairs])).tolist()))
    return all(
        stamp and ordinal(stamp, months := max(stamp.months, own.months, min(step, ANNUAL))) == ordinal(own, months)
        for stamp, own in pairs
    )
