"""Tables with a row for each year and a column for each month or quarter, or the other way round."""

from collections import defaultdict

import numpy as np

from bvar_core.errors import InputError
from bvar_core.reading.cells.labels import ANNUAL, Stamp
from bvar_core.reading.cells.timeline import settle
from bvar_core.reading.layouts.axes import season_of
from bvar_core.reading.layouts.body import Body
from bvar_core.reading.layouts.headers import JOINER
from bvar_core.reading.layouts.tables import Table
from bvar_core.reading.layouts.value_columns import SeriesCells
from bvar_core.reading.series import Dating, Series
from bvar_core.spec import Reading


def find_seasons(table: Table, found_series: list[SeriesCells], reading: Reading) -> dict[str, Stamp]:
    """In a matrix of years by months or quarters, the part of the year that each heading names."""
    if reading.layout not in (None, "matrix") or any(stamp.months != ANNUAL for stamp in table.body.stamps):
        return {}
    parts = {part for each in found_series for part in each.parts} | set(table.titles.values())
    numbers = {part for part in parts if part.rstrip(".").isdecimal() and len(part) < 4}
    named = {part for part in parts if season_of(part)}
    if len(named) < 2 and (reading.layout or {int(part.rstrip(".")) for part in numbers} == set(range(1, 13))):
        named = numbers
    stamps = settle(
        [f"2000 {part}" for part in named], reading.model_copy(update={"frequency": reading.frequency or "Q"})
    ).stamps
    seasons = {part: stamp for part in named if (stamp := stamps.get(f"2000 {part}")) and stamp.months != ANNUAL}
    covered = sum(stamp.months for stamp in set(seasons.values()))
    if reading.layout and not seasons:
        raise InputError("No headings name months or quarters, so this is not a matrix. Choose another layout.")
    whole = covered >= 12 and len(seasons) >= 4
    return seasons if reading.layout or (whole and "q5" not in map(str.lower, parts)) else {}


def restacked(
    body: Body, found_series: list[SeriesCells], seasons: dict[str, Stamp], stem: str, wanted: int | None
) -> list[Series]:
    cells: dict[str, list[tuple[Stamp, int, float]]] = defaultdict(list)
    for parts, positions, column, _ in found_series:
        season = next((seasons[part] for part in parts if part in seasons), Stamp(ANNUAL, 0))
        name = JOINER.join(part for part in parts if part not in seasons) or stem
        values = body.numbers[column].values
        cells[name] += [(season._replace(year=body.stamps[at].year), body.rows[at], values[at]) for at in positions]
    found = []
    for name, entries in cells.items():
        stamps, rows, numbers = zip(*entries, strict=True)
        found += Dating(stamps, rows, body.grid, wanted).series(name, np.array(numbers))
    return found
