"""Official fans from a file."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from bvar_core.analysis.official.fan import OfficialFan
from bvar_core.analysis.official.headings import (
    centred_on,
    centres_in,
    halves_in,
    headings_about,
    levels_of,
    names_report,
    roles_of,
)
from bvar_core.analysis.official.methods import (
    Marginals,
    check_not_negative,
    from_bands,
    from_halves,
    smoothed,
    two_piece,
)
from bvar_core.arrays import Floats
from bvar_core.errors import InputError, listing, suggestion
from bvar_core.reading.reader import Columns, Source, read_columns, read_dataset
from bvar_core.spec import Reading

_FORMS = (
    "Beside the periods, give 'central' with 'rmse' (or with past errors in 'error 1', 'error 2', ...); or 'mode', "
    "'uncertainty' and 'skew'; or bands such as 'lower 90', 'median' and 'upper 90', or 'q05', 'q50' and 'q95'."
)
_SMOOTHED = "The official RMSEs were smoothed along a straight line. To use them as they are, head the column 'sd'."


def read_official(
    source: str | Path | Source, variable: str | None = None, per_year: int | None = None
) -> list[OfficialFan]:
    """Every report in the file, the oldest first.

    `variable` picks the rows, or the columns, of a file that holds several. `per_year` is the frequency of the run
    that the fan is for, which settles what scattered months and dates mean.
    """
    file = source if isinstance(source, Source) else Source.of_path(Path(source))
    try:
        columns = read_columns(file)
    except InputError:
        # The periods may run across the page.
        frame = read_dataset([file], Reading()).frame
        return [fan_of_table(frame[headings_about(variable, list(frame))])]
    target, report = _period_columns(columns)
    headings = [name for name in columns.names if name not in (target, report)]
    named = roles_of(headings).get("variable", [])
    periods = columns.forecast_periods(target, per_year) if per_year else columns.periods(target)
    own = headings_about(variable, [name for name in headings if name not in named])
    table = pd.DataFrame(_numbers(columns, own), periods)
    rows = _rows_of(variable, columns.texts(named[0])) if named else np.ones(len(table), dtype=bool)
    if report is None:
        return [fan_of_table(table[rows], warnings=columns.account.warnings)]
    reports = columns.periods(report)
    return [
        fan_of_table(table[rows & (reports == one)], one, columns.account.warnings)
        for one in sorted(set(reports[rows]))
    ]


def variables_in(source: Source) -> list[str]:
    """The names in the file's column of variables, if it has one."""
    with suppress(InputError):
        columns = read_columns(source)
        for name in roles_of(columns.names).get("variable", []):
            return list(dict.fromkeys(columns.texts(name)))
    return []


def _numbers(columns: Columns, headings: list[str]) -> dict[str, Floats]:
    """Text is passed over in a column that is no part of the fan, such as one of remarks."""
    idle, found = set(roles_of(headings).get("other", [])) - set(levels_of(headings)), {}
    for name in headings:
        with suppress(*([InputError] if name in idle else [])):
            found[name] = columns.numbers(name)
    return found


def fan_of_table(table: pd.DataFrame, report: pd.Period | None = None, warnings: Sequence[str] = ()) -> OfficialFan:
    """From one report's numbers, indexed by period, under the headings that a file would have."""
    table = table.dropna(how="all").dropna(how="all", axis=1).sort_index()
    if table.index.has_duplicates:
        raise InputError(
            f"{table.index[table.index.duplicated()][0]} appears twice in the official fan. Keep one row for each "
            "period, or add a column 'report' with the date of the report that each row belongs to."
        )
    marginals, notes = _distributions(table)
    if not marginals:
        raise InputError(f"No row of the official fan has both a centre and a spread. {_FORMS}")
    return OfficialFan(report or next(iter(marginals)), marginals, table, (*warnings, *notes))


def _period_columns(columns: Columns) -> tuple[str, str | None]:
    """The column of forecast periods, and the column of reports if there is one."""
    names = list(columns.period_names)
    report = next(filter(names_report, names), None) if len(names) > 1 else None
    if report is None and len(names) > 1:
        first, second = (columns.periods(name) for name in names[:2])
        if first.has_duplicates or second.has_duplicates:
            report = names[0] if first.nunique() <= second.nunique() else names[1]
    return next(name for name in names if name != report), report


def _rows_of(variable: str | None, names: list[str]) -> np.ndarray:
    known = list(dict.fromkeys(names))
    if len(known) > 1 and variable not in known:
        remedy = suggestion(variable, known) if variable else "Keep the rows of one of them."
        raise InputError(f"The official fan holds {listing(known)}, and none is named like the variable. {remedy}")
    return np.asarray(names) == (known[0] if len(known) == 1 else variable)


def _distributions(table: pd.DataFrame) -> tuple[Marginals, list[str]]:
    levels = levels_of(list(table.columns))
    roles = roles_of([name for name in table.columns if name not in levels])
    centres = centres_in(roles)
    if len(levels) >= 2 and "uncertainty" not in roles:
        if centres and 0.5 not in levels.values():
            levels[roles.get("median", centres)[0]] = 0.5
        return from_bands(table, levels), []
    kind = next((role for role in ("uncertainty", "sd", "variance", "rmse", "error") if role in roles), None)
    if not centres or kind is None:
        found = f"The official fan's columns are {listing(table)}" if len(table.columns) else "There are no numbers"
        raise InputError(f"{found}, which do not make a fan. {_FORMS}")
    if kind == "sd" and (halves := halves_in(roles[kind])):
        return from_halves(table[centres[0]], table[halves[0]], table[halves[1]]), []
    spread, notes = _spread(table[roles[kind]], kind)
    if len(centres) > 1 and "mode" not in roles:
        notes.append(f"Of the official fan's columns {listing(centres)}, the first is taken as its centre.")
    skew = table[roles["skew"][0]] if "skew" in roles else pd.Series(0.0, table.index)
    return two_piece(table[centres[0]], spread, skew, centred_on(centres[0])), notes


def _spread(columns: pd.DataFrame, kind: str) -> tuple[pd.Series, list[str]]:
    """As a standard deviation, from the columns of one role."""
    given = (columns**2).mean(axis=1) ** 0.5 if kind == "error" else columns.iloc[:, 0]
    several = kind != "error" and len(columns.columns) > 1
    notes = [f"Of the official fan's columns {listing(columns)}, only the first is used."] if several else []
    check_not_negative(given)
    if kind in ("rmse", "error"):
        spread = smoothed(given)
        return spread, notes if np.allclose(spread, given) else [*notes, _SMOOTHED]
    return given**0.5 if kind == "variance" else given, notes
