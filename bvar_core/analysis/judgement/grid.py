"""Conditions as cells that a user types, pastes or loads, and back.

A cell is exact (3.5), uncertain (3.5 ± 0.2) or a range (3 to 4, > 3, < 4). Several in one cell run on along its row.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

import pandas as pd

from bvar_core.analysis.judgement.figures import Figure, figures_of
from bvar_core.analysis.judgement.statements import Condition
from bvar_core.errors import InputError, listing
from bvar_core.forecast.run import Run
from bvar_core.reading.periods import PERIOD_NOUNS, periods_per_year
from bvar_core.spec import Exogenous, Variable

_NUMBER = r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d+)?"
_CELL = re.compile(
    rf"(?:(?P<side>[<>≤≥])=?\s*)?(?P<first>{_NUMBER})\s*%?(?:\s*(?P<link>±|\+/?-|to|–)\s*(?P<second>{_NUMBER})\s*%?)?"
    r"(?:\s*;\s*|,\s+|(?<=\s)|\s+|$)",
    re.IGNORECASE,
)
_MAYBE_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")


@dataclass(frozen=True)
class Row:
    variable: str
    view: str = "model"
    cells: dict[pd.Period, str] = field(default_factory=dict)
    """By one of `columns_of`."""
    by: tuple[str, ...] = ()
    """The shocks that bring it about, if that is said."""


def columns_of(run: Run) -> list[pd.Period]:
    """The run's periods, and then the calendar years that end within them."""
    years = pd.period_range(run.periods[0].asfreq("Y"), (run.periods[-1] + 1).asfreq("Y") - 1)
    return [*run.periods, *(years if run.sample.per_year > 1 else ())]


def rows_of_conditions(run: Run, conditions: Iterable[Condition]) -> tuple[list[Row], list[Condition]]:
    """A row for each variable, view and cause in use, and the conditions that have no cells to stand in."""
    rows: dict[tuple[str, str, tuple[str, ...]], Row] = {}
    columns, others = set(columns_of(run)), []
    for condition in conditions:
        key = condition.variable, condition.view or "model", condition.by or ()
        try:
            cells = {figure.period: _text(figure) for figure in figures_of(condition, run.periods)}
        except InputError:
            cells = {}
        if cells and cells.keys() <= columns - (rows[key].cells.keys() if key in rows else set()):
            rows.setdefault(key, Row(*key[:2], by=key[2])).cells.update(cells)
        else:
            others.append(condition)
    return list(rows.values()), others


def conditions_of_rows(run: Run, rows: Iterable[Row]) -> list[Condition]:
    """Neighbouring cells of one kind become one condition, so that a path is described once."""
    conditions = []
    for row in rows:
        entries = _entries(row, columns_of(run))
        shared = {"variable": row.variable, "view": None if row.view == "model" else row.view, "by": row.by or None}
        for (per_year, _, settings), group in groupby(
            enumerate(entries.items()), key=lambda pair: _stretch_key(pair[0], *pair[1])
        ):
            periods, values = zip(*((period, entry.get("value")) for _, (period, entry) in group), strict=True)
            stretch: dict[str, Any] = {"values": values}
            if len(set(values)) == 1:
                stretch = {"value": values[0], "until": str(periods[-1]) if periods[1:] else None}
            whole = {"average": per_year < run.sample.per_year or None}
            conditions.append(
                Condition.parse({**shared, "period": str(periods[0]), **stretch, **dict(settings), **whole})
            )
    return conditions


def rows_of_table(run: Run, table: pd.DataFrame, views: Mapping[str, str]) -> list[Row]:
    """From a file with a column for each variable, in the view given for it. Only the forecast's periods count."""
    known = {
        alias.casefold(): variable.name
        for variable in _series(run)
        for alias in (variable.column, variable.title, variable.name)
    }
    if unknown := [column for column in table if column.casefold() not in known]:
        raise InputError(
            f"The run has no variable {listing(unknown)}. "
            f"Head each column with one of {listing(each.name for each in _series(run))}."
        )
    inside = table[[period in set(columns_of(run)) for period in table.index]]
    if inside.isna().all(axis=None):
        raise InputError(
            f"The file runs from {table.index[0]} to {table.index[-1]}. Give a row for each "
            f"{PERIOD_NOUNS[run.sample.per_year]} or year from {run.periods[0]} to {run.periods[-1]}."
        )
    names = {column: known[column.casefold()] for column in inside}
    return [
        Row(
            name,
            views.get(name, "model"),
            {period: f"{value:.10g}" for period, value in inside[column].dropna().items()},
        )
        for column, name in names.items()
    ]


def typed_numbers(text: str, where: str) -> list[float]:
    entries = _parsed(text, where)
    if any(entry.keys() != {"value"} for entry in entries):
        raise InputError(f"{where} is '{text}'. Write plain numbers, such as 1.5 1.75 2.")
    return [entry["value"] for entry in entries]


def _series(run: Run) -> list[Variable | Exogenous]:
    return [*run.spec.variables, *run.spec.all_exogenous]


def _stretch_key(place: int, period: pd.Period, entry: dict[str, float]) -> tuple[int, int, tuple[Any, ...]]:
    """The same for cells that follow one another and differ at most in their values."""
    return periods_per_year(period), period.ordinal - place, tuple(pair for pair in entry.items() if pair[0] != "value")


def _entries(row: Row, columns: Sequence[pd.Period]) -> dict[pd.Period, dict[str, float]]:
    entries: dict[pd.Period, dict[str, float]] = {}
    for first in columns:
        where = f"'{row.variable}' in {first}"
        for step, entry in enumerate(_parsed(row.cells.get(first, ""), where)):
            if first + step not in set(columns) or first + step in entries:
                raise InputError(
                    f"The numbers for {where} do not fit: there is no empty cell for {first + step}. Remove some."
                )
            entries[first + step] = entry
    return entries


def _parsed(text: str, where: str) -> list[dict[str, float]]:
    rest, entries = text.replace("−", "-").strip(), []
    while rest:
        found = _CELL.match(rest)
        if not found or (found["side"] and found["link"]):
            raise InputError(f"{where} is '{text}'. Write a number such as 3.5, or 3.5 ± 0.2, or 3 to 4, or > 3.")
        first, second = (_number(found[part], where) if found[part] else 0.0 for part in ("first", "second"))
        if found["side"]:
            entries.append({"low" if found["side"] in ">≥" else "high": first})
        elif found["link"] and found["link"].lower() in ("to", "–"):
            entries.append({"low": min(first, second), "high": max(first, second)})
        else:
            entries.append({"value": first} | ({"sd": abs(second)} if second else {}))
        rest = rest[found.end() :]
    return entries


def _number(text: str, where: str) -> float:
    if _MAYBE_THOUSANDS.fullmatch(text.lstrip("+-")):
        raise InputError(
            f"{where} is '{text}'. Write {text.replace(',', '')} or {text.replace(',', '.')}, whichever you mean."
        )
    return float(text.replace(",", "."))


def _text(figure: Figure) -> str:
    low, high = f"{figure.low:.10g}", f"{figure.high:.10g}"
    if low == high:
        return low + (f" ± {figure.source.sd:.10g}" if figure.source.sd else "")
    return f"< {high}" if low == "-inf" else f"> {low}" if high == "inf" else f"{low} to {high}"
