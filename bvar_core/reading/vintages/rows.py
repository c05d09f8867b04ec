"""A long table: a column of periods, a column that dates each row's vintage or forecast, and columns of values."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bvar_core.arrays import Ints
from bvar_core.reading.cells.grid import Cell, Grid, check_series, text_of
from bvar_core.reading.cells.labels import DAILY, MONTHLY, Stamp, read_label
from bvar_core.reading.cells.numbers import (
    NumberColumn,
    is_number,
    read_numbers,
    report_odd_cells,
    settle_decimals,
)
from bvar_core.reading.cells.timeline import ordinal, spacing
from bvar_core.reading.cells.words import Words, is_word, unaccented
from bvar_core.reading.questions import Account, shown
from bvar_core.reading.vintages.columns import HEADER_ROWS
from bvar_core.reading.vintages.figures import Dates, Figures, Found
from bvar_core.spec import Reading

# Each is for a whole heading, less a word such as 'date' at either end.
_VINTAGE = r"(?:data )?vintages?|vint|real ?time(?: start)?|releases?d?|edition|pub|published|publication|as ?of"
_MADE = r"survey|report|round|made|issued?|forecast (?:round|made|date)|mpr"
_ORIGIN = r"(?:forecast )?origin"
_VALID_TO = r"real ?time end"
_TARGET = r"target|(?:forecast )?for|period start|forecast (?:period|quarter|month|year)"
_HORIZON = r"h|(?:forecast )?horizon|(?:(?:step|period|quarter|month|year)s? ?)?ahead|steps?|lead"
_FORECAST = r"(?:point |mean |median )?forecasts?|mean|median|mode|point"
_BASE = r"base(?: year)?"
_AFFIX = r"(?:date|period|quarter|month|time)"
_COLUMNS_SEARCHED = 60
_FOR_EVER = np.iinfo(np.int64).max


class _Layout(NamedTuple):
    header: int
    titles: list[str]
    issued: int
    period: int
    """The column of periods, or of horizons."""
    oriented: bool
    dated: list[int]


def by_rows(grid: Grid, reading: Reading, stem: str, account: Account, *, forecasts: bool) -> Found | None:
    """A lone column of values without a name of its own is called `stem`."""
    layouts = (_layout(grid, header, forecasts) for header in range(min(HEADER_ROWS, grid.height - 1)))
    if (layout := next(filter(None, layouts), None)) is None:
        return None
    titles, body = layout.titles, [column[layout.header + 1 :] for column in grid.columns]
    if not forecasts and not _is_revised(body[layout.issued], body[layout.period], []):
        return None
    issued = Dates.of_cells(body[layout.issued], reading)
    by_horizon = layout.period not in layout.dated
    periods = _ahead(issued, body[layout.period]) if by_horizon else Dates.of_cells(body[layout.period], reading)
    dated = (issued.places >= 0) & (periods.places >= 0)

    def row_name(at: int) -> str:
        return grid.row_name(layout.header + 1 + at)

    numbers, keys = _roles(layout, body, np.flatnonzero(dated))
    settle_decimals(list(numbers.values()), reading.decimal, grid.separator, account)
    if not forecasts and not _is_revised(body[layout.issued], body[layout.period], [body[at] for at in keys]):
        return None
    for column, own in numbers.items():
        report_odd_cells(own, titles[column], row_name, account)
    lost = np.flatnonzero(~dated & np.any([~np.isnan(own.values) for own in numbers.values()], axis=0))
    for at in lost[:1]:
        faulty = layout.issued if issued.places[at] < 0 else layout.period
        account.warnings.append(
            f"{shown(titles[faulty])} has {shown(body[faulty][at])} in {row_name(at)}, which is no date, so that row "
            f"is left out{f', as are {len(lost) - 1} more' * (len(lost) > 1)}."
        )
    groups: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for at in np.flatnonzero(dated).tolist():
        groups[tuple(text_of(body[column][at]) for column in keys)].append(at)
    check_series(len(groups) * len(numbers))
    ends = [_last_days(body[column], reading) for column in layout.dated if _says(titles[column], _VALID_TO)]
    figures = []
    for key, rows in groups.items():
        for column, own in numbers.items():
            nameless = len(numbers) == 1 and _is_nameless(titles[column])
            parts = tuple(filter(None, (*key, "" if nameless else titles[column]))) or (stem,)
            if len(kept := np.array(rows)[~np.isnan(own.values[rows])]):
                valid_to = ends[0][kept] if ends else None
                figures.append(Figures(parts, issued[kept], periods[kept], own.values[kept], valid_to))
    title = titles[layout.issued]
    return Found(figures, layout.oriented, _says(title, _VINTAGE), _says(title, _ORIGIN))


def _is_revised(issued: Sequence[Cell], periods: Sequence[Cell], keys: list[Sequence[Cell]]) -> bool:
    """Whether some series has a period more than once. A release date beside each figure makes no vintages."""
    return len(set(zip(issued, periods, *keys, strict=True))) > len(set(zip(periods, *keys, strict=True)))


def _says(title: str, pattern: str) -> bool:
    plain = " ".join(re.findall(r"[^\W_]+", unaccented(title[:80])))
    return re.fullmatch(rf"(?:{_AFFIX} (?:of )?)?(?:{pattern})(?: ?{_AFFIX})?", plain) is not None


def _dates_the_rows(title: str) -> bool:
    return _says(title, f"{_VINTAGE}|{_MADE}|{_ORIGIN}")


def _layout(grid: Grid, header: int, forecasts: bool) -> _Layout | None:
    width = len(grid.columns)
    searched = dict.fromkeys([*range(min(width, _COLUMNS_SEARCHED)), *range(max(width - 4, 0), width)])
    if any(is_number(grid.columns[at][header]) for at in searched):
        return None
    titles = [text_of(cell) for cell in grid.row(header)]
    dated = [at for at in searched if _is_dated(titles[at], grid.columns[at][header + 1 : header + 6])]
    dated += [at for at in searched if at not in dated and _says(titles[at], _VALID_TO)]
    candidates = [at for at in dated if not _says(titles[at], _VALID_TO)]
    keys = sorted(
        (at for at in candidates if _dates_the_rows(titles[at])), key=lambda at: "vintage" not in titles[at].casefold()
    )
    targets = [at for at in candidates if _says(titles[at], _TARGET)]
    others = [at for at in candidates if at not in keys + targets]
    if len(ordered := keys[:1] + others[: 2 - bool(keys) - bool(targets)] + targets[:1]) == 2:
        return _Layout(header, titles, ordered[0], ordered[1], bool(keys or targets), dated)
    horizons = [at for at in searched if _says(titles[at], _HORIZON)]
    return _Layout(header, titles, ordered[0], horizons[0], True, dated) if forecasts and ordered and horizons else None


def _is_dated(title: str, cells: Sequence[Cell]) -> bool:
    """A number such as 199501 is taken for a date only under a heading that says so."""
    labels = [read_label(cell) for cell in cells if cell != ""]
    if not labels or not all(label.forms for label in labels) or read_label(title).forms or is_word(title, Words.FLAG):
        return False
    says_so = _dates_the_rows(title) or _says(title, _TARGET) or is_word(title, Words.PERIOD)
    return says_so or not any(label.numeric for label in labels)


def _roles(layout: _Layout, body: list[Sequence[Cell]], rows: Ints) -> tuple[dict[int, NumberColumn], list[int]]:
    """The columns of values, and those of text that tell the series apart."""
    numbers, keys = {}, []
    for column, title in enumerate(layout.titles):
        about_a_row = is_word(title, Words.FLAG) or is_word(title, Words.ABOUT) or _says(title, f"{_HORIZON}|{_BASE}")
        if not title or column in (*layout.dated, layout.period) or (about_a_row and title.casefold() != "source"):
            continue
        if (read := read_numbers(body[column])).is_numeric:
            numbers[column] = read
        elif read.unread.size:
            keys.append(column)
    values = {column: own for column, own in numbers.items() if is_word(layout.titles[column], Words.VALUE)}

    def distinct(columns: list[int]) -> int:
        return len(set(zip(*([body[column][at] for at in rows] for column in columns), strict=True))) or 1

    # Text that is the same throughout, or that repeats another column, is needed only if nothing else names the series.
    keys.sort(key=lambda column: not is_word(layout.titles[column], Words.IDENTIFIER))
    least = int(len(values or numbers) == 1 and _is_nameless(layout.titles[next(iter(values or numbers))]))
    for column in reversed(keys[least:]):
        if distinct(rest := [other for other in keys if other != column]) == distinct(keys):
            keys = rest
    return values or numbers, sorted(keys)


def _is_nameless(title: str) -> bool:
    return is_word(title, Words.VALUE) or _says(title, _FORECAST)


def _ahead(issued: Dates, cells: Sequence[Cell]) -> Dates:
    """The periods that lie so many steps after each date, at the dates' own frequency."""
    steps = read_numbers(cells).values
    known = (issued.places >= 0) & (steps == np.round(steps)) & (np.abs(steps) < 1000)
    months = max(min((stamp.months for stamp in issued.stamps), default=0), spacing(set(issued.stamps)), MONTHLY)
    numbers = issued.each(lambda stamp: ordinal(stamp, months)) + np.where(known, steps, 0).astype(np.int64)
    distinct, places = np.unique(numbers * months, return_inverse=True)
    stamps = [Stamp(months, 1970 + month // 12, month % 12 + 1) for month in distinct.tolist()]
    return Dates(stamps, np.where(known, places, -1))


def _last_days(cells: Sequence[Cell], reading: Reading) -> Ints:
    """A figure that still stands has no last day, or one in the year 9999."""
    dates = Dates.of_cells(cells, reading)
    days = np.array([*(ordinal(stamp, DAILY) for stamp in dates.stamps), _FOR_EVER])
    return days[dates.places]
