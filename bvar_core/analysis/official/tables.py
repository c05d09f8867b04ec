"""One report's table of numbers to its fan."""

import numpy as np
import pandas as pd

from bvar_core.analysis.official import notices
from bvar_core.analysis.official.fan import OfficialFan
from bvar_core.analysis.official.headings import (
    SPREADS,
    centred_on,
    centres_in,
    coverage_twins,
    halves_in,
    levels_of,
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
from bvar_core.errors import InputError, listing
from bvar_core.notices import Notice

FORMS = (
    "Beside the periods, give 'central' with 'rmse' (or with past errors in 'error 1', 'error 2', ...); or 'mode', "
    "'uncertainty' and 'skew'; or bands such as 'lower 90', 'median' and 'upper 90', or 'q05', 'q50' and 'q95'."
)


def fan_of_table(table: pd.DataFrame, report: pd.Period | None = None) -> OfficialFan:
    """From one report's numbers, indexed by period, under the headings that a file would have."""
    table = with_sides(table.dropna(how="all").dropna(how="all", axis=1).sort_index())
    if table.index.has_duplicates:
        raise InputError(
            f"{table.index[table.index.duplicated()][0]} appears twice in the official fan. Keep one row for each "
            "period, or add a column 'report' with the date of the report that each row belongs to."
        )
    marginals, said = _distributions(table.drop(columns=_outturn_columns(table)))
    if not marginals:
        raise InputError(f"No row of the official fan has both a centre and a spread. {FORMS}")
    first = next(iter(marginals))
    return OfficialFan(report or first, marginals, table, tuple(said), history=history_in(table[table.index < first]))


def with_sides(table: pd.DataFrame) -> pd.DataFrame:
    """Of two columns headed by the same coverage, the one with the lower numbers is the band's lower edge."""
    names: dict[str, str] = {}
    for (first, second), coverage in coverage_twins(list(table.columns)).items():
        low, high = (first, second) if (table[first] - table[second]).sum() <= 0 else (second, first)
        names |= {low: f"lower {100 * coverage:g}%", high: f"upper {100 * coverage:g}%"}
    return table.rename(columns=names)


def history_in(past: pd.DataFrame) -> pd.Series | None:
    """Of the rows before a fan, the fullest column."""
    counts = past.count()
    return past[counts.idxmax()].dropna() if counts.any() else None


def _outturn_columns(table: pd.DataFrame) -> list[str]:
    """Those that begin before the bands and end within them, and do not call themselves a centre."""
    edges = table[list(levels_of(list(table.columns)))].dropna(how="all")
    unnamed = [name for name in roles_of(list(table.columns)).get("other", []) if name not in edges]
    spans = {name: table[name].dropna().index for name in unnamed} if len(edges) else {}
    return [name for name, span in spans.items() if span[0] < edges.index[0] and span[-1] < edges.index[-1]]


def _distributions(table: pd.DataFrame) -> tuple[Marginals, list[Notice]]:
    levels = levels_of(list(table.columns))
    roles = roles_of([name for name in table.columns if name not in levels])
    centres = centres_in(roles)
    if len(levels) >= 2 and "uncertainty" not in roles:
        if centres and 0.5 not in levels.values():
            levels[roles.get("median", centres)[0]] = 0.5
        return from_bands(table, levels), []
    kind = next((role for role in SPREADS if role in roles), None)
    if not centres or kind is None:
        found = f"The official fan's columns are {listing(table)}" if len(table.columns) else "There are no numbers"
        raise InputError(f"{found}, which do not make a fan. {FORMS}")
    if kind == "sd" and (halves := halves_in(roles[kind])):
        return from_halves(table[centres[0]], table[halves[0]], table[halves[1]]), []
    spread, said = _spread(table[roles[kind]], kind)
    if len(centres) > 1 and "mode" not in roles:
        said.append(notices.first_centre_taken(centres))
    skew = table[roles["skew"][0]] if "skew" in roles else pd.Series(0.0, table.index)
    return two_piece(table[centres[0]], spread, skew, centred_on(centres[0])), said


def _spread(columns: pd.DataFrame, kind: str) -> tuple[pd.Series, list[Notice]]:
    """As a standard deviation, from the columns of one role."""
    given = (columns**2).mean(axis=1) ** 0.5 if kind == "error" else columns.iloc[:, 0]
    several = kind != "error" and len(columns.columns) > 1
    said = [notices.first_spread_taken(list(columns))] if several else []
    check_not_negative(given)
    if kind in ("rmse", "error"):
        spread = smoothed(given)
        return spread, said if np.allclose(spread, given) else [*said, notices.rmses_smoothed()]
    return given**0.5 if kind == "variance" else given, said
