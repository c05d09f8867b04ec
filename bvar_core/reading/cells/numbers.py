"""Cells to numbers. The decimal mark is settled from whole columns, never from one cell."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from bvar_core.arrays import Floats, Ints
from bvar_core.reading.cells.grid import Cell
from bvar_core.reading.questions import Account, Question, shown

DECIMAL_NAMES = {".": "decimal point", ",": "decimal comma"}
_MISSING = re.compile(
    r"[-.:_*?/x·•…\s]*|: ?[a-z@]{1,4}|\.[a-z]|\(?(?:n[./]?[ad]\.?|nan|nat|null|none|nil|missing|<na>|n\.?c\.?)\)?|"
    r"\[[a-z]\]|#[^\d\s]\S*(?: n/a.*)?|err:\d+|not available|no data",
    re.IGNORECASE,
)
_NUMBER = re.compile(
    r"(?P<open>\()?(?P<sign>[-+])? ?(?:[$€£¥] ?)?(?P<late_sign>-)?"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?\.?)(?P<exponent>[eE][-+]?[0-9]{1,4})?"
    r"(?P<last_sign>-)? ?[%$€£¥]?(?(open)\)) ?%?"
    r"(?:\*+|[pPeErRbf]| ?[(\[][a-zA-Z]{1,3}[)\]]| ?(?P<unit>[^\W\d_]{1,8}\.?|p\.[ab]\.))?"
)
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([.,' ])(?:[0-9]{3}\1)*[0-9]{3}|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}")
_DASHES = str.maketrans(dict.fromkeys("−–—‐‑‒△▲", "-") | dict.fromkeys("’ʼ", "'") | {"\u200b": "", "\u200e": ""})
FLAGS = re.compile(r"[bcdefnprsuz]{1,3}|[EPRF]")
_BEYOND_DOUBT = re.compile(r"-?[0-9]{1,30}(?:\.(?:[0-9]{1,2}|[0-9]{4,}))?")
_USUAL_MISSING = re.compile(r"^(?::|\.+|NA|NaN)$", re.MULTILINE)
_PLAIN = re.compile(r"[-+0-9.eE\n]*")
_SURE_POINT = re.compile(r"\.(?![0-9]{3}$)|(?:^|[-+])0?\.|[0-9]{4}\.", re.MULTILINE)
_LONGEST = 400
_MISSING_CODES = (-99.99, -999.0, -999.9, -999.99, -9999.0, -99999.0)
_DASH = re.compile("[-−–—‐‑‒―－]")
_WITH_BRACKETS = re.compile(r"([^()\[\]]*[0-9¼½¾%*])\s*[(\[][^()\[\]]*[0-9¼½¾\-−–—.…][^()\[\]]*[)\]]\**")
_QUARTERS = {"¼": ".25", "½": ".5", "¾": ".75"}
_SET_THE_MARK = "set the decimal mark."


class Number(NamedTuple):
    value: float
    """NaN for a mark of a missing value."""
    mark: str = ""
    """The decimal mark that the cell proves, or the one that it may have."""
    grouped: float | None = None
    """The value if `mark` sets off thousands instead, as it may in 1,234."""
    unit: str = ""
    has_aside: bool = False
    """Whether another figure follows in brackets, as last round's does in '2.2 (2.0)'."""


def read_number(cell: Cell) -> Number | None:
    """None for text that is neither a number nor a mark for a missing one."""
    if isinstance(cell, float):
        return None if math.isinf(cell) else Number(cell)
    if len(cell) > _LONGEST:
        return None
    if _BEYOND_DOUBT.fullmatch(cell):
        return Number(float(cell), "." * ("." in cell))
    if cell[-1:] in ")]*" and (found := _WITH_BRACKETS.fullmatch(cell)):
        number = read_number(found[1])
        return number and number._replace(has_aside=True)
    if not cell.isascii():
        cell = re.sub("(?<![.,])([0-9]?) ?([¼½¾])$", lambda part: (part[1] or "0") + _QUARTERS[part[2]], cell)
        # Raised footnote marks and fractions would be normalised into digits.
        cell = re.sub("[¹²³⁰⁴-⁹]+⁾?$", "", cell.translate(_DASHES))
        if any(unicodedata.category(character) == "No" for character in cell):
            return None
        cell = unicodedata.normalize("NFKC", cell)
    cell = cell.removeprefix("=").strip("\"' ")
    if found := _NUMBER.fullmatch(cell):
        return _number(found)
    return Number(math.nan) if _MISSING.fullmatch(cell) else None


def _number(found: re.Match[str]) -> Number | None:
    signs = [found[name] for name in ("open", "sign", "late_sign", "last_sign") if found[name]]
    digits, unit = found["digits"], found["unit"] or ""
    if len(signs) > 1:
        return None

    def value(whole: str, fraction: str = "") -> float:
        size = float(f"{re.sub('[^0-9]', '', whole)}.{fraction}{found['exponent'] or ''}")
        return -size if signs and signs != ["+"] else size

    unit = "" if FLAGS.fullmatch(unit) else unit
    at = max(digits.rfind("."), digits.rfind(","))
    whole, mark, fraction = (digits[:at], digits[at], digits[at + 1 :]) if at >= 0 else (digits, "", "")
    as_decimal = (
        (not whole or whole.isdigit() or _GROUPED.fullmatch(whole) is not None)
        and (not mark or mark not in whole)
        and (not fraction or fraction.isdigit())
    )
    as_thousands = mark and not found["exponent"] and _GROUPED.fullmatch(digits)
    if as_decimal:
        number = Number(value(whole, fraction), mark, value(digits) if as_thousands else None, unit)
    elif as_thousands:
        number = Number(value(digits), "," if mark == "." else ".", None, unit)
    else:
        return None
    return number if math.isfinite(number.value) else None


def is_number(cell: Cell) -> bool:
    number = read_number(cell) if cell != "" else None
    return number is not None and not math.isnan(number.value)


@dataclass
class NumberColumn:
    cells: Sequence[Cell]
    values: Floats
    marks: set[str] = field(default_factory=set)
    """The decimal marks that its cells prove."""
    doubtful: dict[int, Number] = field(default_factory=dict)
    unread: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    """The positions of text that is not a number."""
    aside: str | None = None
    """A cell that has another figure in brackets."""

    @property
    def count(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.values)))

    @property
    def is_numeric(self) -> bool:
        return self.count > 0 and self.count >= len(self.unread)


def is_dash(cell: Cell) -> bool:
    return isinstance(cell, str) and _DASH.fullmatch(cell) is not None


def is_bracketed(cell: Cell) -> bool:
    return isinstance(cell, str) and cell[:1] in "([" and cell[-1:] in ")]" and is_number(cell[1:-1])


def read_numbers(cells: Sequence[Cell], dash: str | None = None) -> NumberColumn:
    if dash == "zero":
        cells = ["0" if is_dash(cell) else cell for cell in cells]
    if (plain := _plain(cells)) is not None:
        return plain
    known = {cell: read_number(cell) for cell in set(cells)}
    # A unit may be dropped only if it is the same throughout: 900 k and 1.1 M are not on one scale.
    if len({number.unit for number in known.values() if number and not math.isnan(number.value)}) > 1:
        known = {cell: None if number and number.unit else number for cell, number in known.items()}
    numbers = list(map(known.__getitem__, cells))
    return NumberColumn(
        cells,
        np.array([number.value if number else np.nan for number in numbers]),
        {number.mark for number in known.values() if number and number.mark and number.grouped is None},
        {at: number for at, number in enumerate(numbers) if number and number.grouped is not None},
        np.flatnonzero([number is None for number in numbers]),
        min((str(cell) for cell, number in known.items() if number and number.has_aside), default=None),
    )


def _plain(cells: Sequence[Cell]) -> NumberColumn | None:
    """The usual column, of nothing but numbers as a program writes them, is read at once."""
    try:
        text = "\n".join(cells)  # type: ignore[arg-type]
        if text.count("\n") >= len(cells):
            return None
        text = _USUAL_MISSING.sub("", text)
        if not _PLAIN.fullmatch(text) or ("." in text and not _SURE_POINT.search(text)):
            return None
        values = np.array([float(cell or "nan") for cell in text.split("\n")])
    except (TypeError, ValueError):
        return None
    return None if np.isinf(values).any() else NumberColumn(cells, values, {"."} if "." in text else set())


def settle_decimals(
    columns: Sequence[NumberColumn], given: str | None, separator: str | None, account: Account
) -> None:
    """Decide the cells such as 1,234: by the setting, the column, the other columns or the separator, in that order."""
    everywhere = set().union(*(column.marks for column in columns))
    used = set(everywhere)
    for column in columns:
        if not column.doubtful:
            continue
        marks = {given} if given else column.marks or everywhere or _customary(column, separator, account)
        if len(marks) != 1:
            index, number = next(iter(column.doubtful.items()))
            raise Question(
                f"{shown(column.cells[index])} may mean {number.value:g} or {number.grouped:g}, and the other numbers "
                "do not tell which.",
                "decimal",
                DECIMAL_NAMES,
            )
        used |= marks
        for index, number in column.doubtful.items():
            column.values[index] = number.value if number.mark in marks else number.grouped
    if len(used) == 1:
        account.detected["decimal"] = used.pop()


def _customary(column: NumberColumn, separator: str | None, account: Account) -> set[str]:
    """Semicolons go with decimal commas, and anything else with points. Only commas leave no doubt of that."""
    found = {number.mark for number in column.doubtful.values()}
    if found != {"," if separator == ";" else "."}:
        return set()
    if separator != ",":
        # 950 beside 1.020 suggests thousands.
        if any(100 <= abs(value) < 1000 for at, value in enumerate(column.values) if at not in column.doubtful):
            return set()
        index, number = next(iter(column.doubtful.items()))
        if not any(warning.endswith(_SET_THE_MARK) for warning in account.warnings):
            cell = shown(column.cells[index])
            account.warnings.append(
                f"{cell} was read as {number.value:g}. If it means {number.grouped:g}, {_SET_THE_MARK}"
            )
    return found


def report_odd_cells(numbers: NumberColumn, name: str, row_name: Callable[[int], str], account: Account) -> None:
    """A code for a missing value is also made one."""
    if numbers.unread.size:
        first, count = numbers.unread[0], len(numbers.unread)
        more = f", as are {count - 1} more such cells" if count > 1 else ""
        account.warnings.append(
            f"{shown(name)} has {shown(numbers.cells[first])} in {row_name(first)}, "
            f"which is not a number and is taken as missing{more}."
        )
    if _mixes_scales(numbers):
        account.warnings.append(
            f"{shown(name)} mixes percentages with plain fractions: 5% is read as 5, and 0.05 as 0.05."
        )
    lowest = np.fmin.reduce(numbers.values)
    if lowest in _MISSING_CODES:
        others = numbers.values[numbers.values > lowest]
        if others.size and others.min() > lowest / 3:
            numbers.values[numbers.values == lowest] = np.nan
            account.warnings.append(f"{shown(name)} has {lowest:g}, which is taken as a code for a missing value.")


def _mixes_scales(numbers: NumberColumn) -> bool:
    percent = np.array([isinstance(cell, str) and cell[-1:] == "%" for cell in numbers.cells])
    if not percent.any():
        return False
    sizes = np.nan_to_num(np.abs(numbers.values))
    return 0 < sizes[~percent].max(initial=0) < 1 < sizes[percent].max(initial=0)
