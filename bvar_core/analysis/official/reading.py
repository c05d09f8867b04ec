"""Official fans from a file."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from bvar_core.analysis.official.fan import OfficialFan
from bvar_core.analysis.official.headings import levels_of, names_report, roles_of
from bvar_core.analysis.official.methods import Marginals, from_bands, smoothed, two_piece
from bvar_core.arrays import Floats
from bvar_core.data.reader import Columns, Source, read_columns, read_dataset
from bvar_core.errors import InputError, listing, suggestion
from bvar_core.spec import Reading

_FORMS = (
    "Beside the periods, give 'central' with 'rmse' (or with past errors in 'error 1', 'error 2', ...); or 'mode', "
    "'uncertainty' and 'skew'; or bands such as 'lower 90', 'median' and 'upper 90', or 'q05', 'q50' and 'q95'."
)


def read_official(source: str | Path | Source, variable: str | None = None) -> list[OfficialFan]:
    """Every report in the file, the oldest first. `variable` picks the rows of a file with a column of that name."""
    file = source if isinstance(source, Source) else Source.of_path(Path(source))
    try:
        columns = read_columns(file)
    except InputError:
        # The periods may run across the page.
        return [fan_of_table(read_dataset([file], Reading()).frame)]
    target, report = _period_columns(columns)
    headings = [name for name in columns.names if name not in (target, report)]
    named = roles_of(headings).get("variable", [])
    table = pd.DataFrame(_numbers(columns, [name for name in headings if name not in named]), columns.periods(target))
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


def _distributions(table: pd.DataFrame) -> tuple[Marginals, tuple[str, ...]]:
    levels = levels_of(list(table.columns))
    roles = roles_of([name for name in table.columns if name not in levels])
    centres = [name for role in ("mode", "median", "central") for name in roles.get(role, [])]
    if not centres and len(roles.get("other", [])) == 1:
        centres = roles["other"]
    spreads = [*roles.get("uncertainty", []), *roles.get("sd", [])]
    if len(levels) >= 2 and "uncertainty" not in roles:
        if centres and 0.5 not in levels.values():
            levels[roles.get("median", centres)[0]] = 0.5
        return from_bands(table, levels), ()
    no_skew = pd.Series(0.0, table.index)
    if centres and spreads:
        skew = table[roles["skew"][0]] if "skew" in roles else no_skew
        return two_piece(table[centres[0]], table[spreads[0]], skew), ()
    if centres and ("rmse" in roles or "error" in roles):
        rmse = table[roles["rmse"][0]] if "rmse" in roles else (table[roles["error"]] ** 2).mean(axis=1) ** 0.5
        spread = smoothed(rmse)
        note = "The official RMSEs were smoothed along a straight line. To use them as they are, head the column 'sd'."
        return two_piece(table[centres[0]], spread, no_skew), () if np.allclose(spread, rmse) else (note,)
    found = f"The official fan's columns are {listing(table.columns)}" if len(table.columns) else "There are no numbers"
    raise InputError(f"{found}, which do not make a fan. {_FORMS}")
