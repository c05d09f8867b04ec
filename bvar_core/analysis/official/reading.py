"""Official fans from a file."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path, PurePath

import numpy as np
import pandas as pd

from bvar_core.analysis.official import notices
from bvar_core.analysis.official.blocks import Block, blocks_down, date_in, may_hold_a_fan, side_by_side
from bvar_core.analysis.official.fan import OfficialFan
from bvar_core.analysis.official.headings import headings_about, levels_of, make_a_fan, names_report, roles_of
from bvar_core.analysis.official.stacks import stacks_in
from bvar_core.analysis.official.subject import subject_of
from bvar_core.analysis.official.tables import fan_of_table, history_in
from bvar_core.arrays import Floats
from bvar_core.errors import InputError, listing, suggestion
from bvar_core.reading.blocks.finding import chosen_grid
from bvar_core.reading.blocks.series import grid_series
from bvar_core.reading.cells.grid import Grid, text_of
from bvar_core.reading.cells.labels import MONTHLY, QUARTERLY, Stamp
from bvar_core.reading.cells.timeline import ordinal, period_index
from bvar_core.reading.containers.workbooks import sheet_grids
from bvar_core.reading.documents import interpret, naming
from bvar_core.reading.layouts.headers import numbered_apart
from bvar_core.reading.merging import merge
from bvar_core.reading.periods import periods_per_year
from bvar_core.reading.questions import Account, NoTable
from bvar_core.reading.reader import Columns, Source, only_file
from bvar_core.spec import Reading

ANY_VARIABLE = ""
"""As `variable`: of a file that holds several, the first."""
Dated = tuple[Stamp | None, OfficialFan]


def read_official(
    source: str | Path | Source,
    variable: str | None = None,
    per_year: int | None = None,
    reading: Reading | None = None,
) -> list[OfficialFan]:
    """Every report, the oldest first. Of several sheets with a fan, the one about `variable`, or else the first."""
    return sheet_about(variable, read_sheets(source, variable, per_year, reading))


def sheet_about(variable: str | None, sheets: dict[str, list[OfficialFan]]) -> list[OfficialFan]:
    role = subject_of([variable or ""]).role
    return next((fans for fans in sheets.values() if fans[0].subject.fits(role)), next(iter(sheets.values())))


def read_sheets(
    source: str | Path | Source,
    variable: str | None = None,
    per_year: int | None = None,
    reading: Reading | None = None,
) -> dict[str, list[OfficialFan]]:
    """The reports of each sheet that has a fan, in the workbook's order. A text file is one sheet without a name.

    `variable` picks the rows, or the columns, of a table that holds several. `per_year` is the frequency of the run
    that the fan is for, which settles what scattered months and dates mean.
    """
    file = only_file(source if isinstance(source, Source) else Path(source))
    own = (reading or Reading()).of_file(file.name)

    def read(grid: Grid, account: Account, sheet: str = "") -> list[OfficialFan]:
        grid = chosen_grid(grid, own, account)
        return _Sheet(file.name, sheet, own.replace(block=None), account, variable, per_year).reports(grid)

    if not file.is_workbook:
        whole = Account()
        fans = interpret(file, own, whole, read)
        return {"": [fan.noticing(map(notices.fan_reading_doubt, whole.warnings)) for fan in fans]}
    found: dict[str, list[OfficialFan]] = {}
    refusals: list[InputError] = []
    with naming(file.name):
        for sheet, grid, likely in _sheets(file, own.sheet):
            if not likely and (found or not all(isinstance(each, NoTable) for each in refusals)):
                break
            try:
                account = Account()
                fans = read(grid, account, sheet)
                found[sheet] = [fan.noticing(map(notices.fan_reading_doubt, account.warnings)) for fan in fans]
            except InputError as error:
                refusals.append(error)
        if not found:
            refusals.sort(key=lambda refusal: isinstance(refusal, NoTable))
            raise refusals[0] if refusals else NoTable("The file is empty. Export it again.")
    return found


@lru_cache(1)
def _sheets(file: Source, wanted: str | None) -> list[tuple[str, Grid, bool]]:
    """First those that look like a fan, in the workbook's order. Then the others, the fullest first."""
    account = Account()
    grids = [(name, grid, may_hold_a_fan(grid)) for name, grid in sheet_grids(file, wanted, account)]
    return sorted(grids, key=lambda each: account.sheets.index(each[0]) if each[2] else len(account.sheets))


class _Sheet:
    def __init__(
        self, file: str, sheet: str, reading: Reading, account: Account, variable: str | None, per_year: int | None
    ) -> None:
        self.reading, self.account, self.variable, self.per_year = reading, account, variable, per_year
        self.names = [sheet, PurePath(file).stem]
        self.source = f"{file}, sheet {sheet}" if sheet else file

    def reports(self, grid: Grid) -> list[OfficialFan]:
        stacks, titles = stacks_in(grid, self.reading)
        dated: list[Dated] = []
        for stack in stacks:
            fan = replace(fan_of_table(stack.table), variant=stack.variant).noticing(stack.notices)
            # Not the margin's headings: a fan that assumes an interest rate is not one of interest rates.
            said = [*titles, *(text for _, text in stack.margin)]
            dated.append((stack.date, self._described(fan, said)))
        if stacks:
            return _by_report(dated)
        blocks = blocks_down(grid)
        if len(blocks) == 1:
            return self._fans(blocks[0])
        for place, block in enumerate(blocks, 1):
            own = replace(block, titles=[*block.titles[::-1], *blocks[0].titles])
            variant = block.titles[-1] if block.titles else f"table {place}"
            dated += [(date_in(block.titles[::-1]), replace(fan, variant=variant)) for fan in self._fans(own)]
        return _by_report(dated)

    def _described(self, fan: OfficialFan, titles: Sequence[str], own: Sequence[str] = ()) -> OfficialFan:
        headings = [*fan.table.columns, *([] if fan.history is None else [fan.history.name])]
        subject = subject_of([*own, *titles, *map(str, headings), *self.names])
        return replace(fan, subject=subject, source=self.source)

    def _fans(self, block: Block) -> list[OfficialFan]:
        if len(grids := side_by_side(block.grid)) > 1:
            return [self._described(self._beside_history(grids), block.titles)]
        try:
            columns = Columns.of_grid(block.grid, self.reading, self.account, Account())
        except InputError:
            frame = self._series(block.grid)
            return [self._described(fan_of_table(frame[headings_about(self.variable, list(frame))]), block.titles)]
        target, report = _period_columns(columns)
        headings = [name for name in columns.names if name not in (target, report)]
        named = roles_of(headings).get("variable", [])
        table = self._table(columns, target, [name for name in headings if name not in named])
        table = table[headings_about(self.variable, list(table))]
        names = columns.texts(named[0]) if named else []
        rows = _rows_of(self.variable, names) if named else np.ones(len(table), dtype=bool)
        own = [names[rows.argmax()]] if named else []
        if report is None:
            return [self._described(fan_of_table(table[rows]), block.titles, own)]
        reports = columns.periods(report)
        return [
            self._described(fan_of_table(table[rows & (reports == one)], one), block.titles, own)
            for one in sorted(set(reports[rows]))
        ]

    def _table(self, columns: Columns, target: str, headings: list[str]) -> pd.DataFrame:
        periods = columns.forecast_periods(target, self.per_year) if self.per_year else columns.periods(target)
        own = headings_about(self.variable, headings)
        return pd.DataFrame(_numbers(columns, own), periods).rename(columns=_merged_cells(own))

    def _series(self, grid: Grid) -> pd.DataFrame:
        """As data are read, so that days are averaged to months."""
        return merge([("", grid_series(grid, self.reading, "series", Account()))], self.reading, Account())[0]

    def _beside_history(self, grids: list[Grid]) -> OfficialFan:
        """The tables with bands or a spread make the fan. Another may hold its central path, or its history."""
        tables, others = [], []
        for grid in grids:
            top = next(row for row in range(grid.height) if any(grid.row(row)))
            if make_a_fan([text_of(cell) for cell in grid.row(top) if cell != ""]):
                reading = self.reading.replace(header_row=top + 1, layout="down")
                columns = Columns.of_grid(grid, reading, self.account, Account())
                target = columns.period_names[0]
                tables.append(self._table(columns, target, [name for name in columns.names if name != target]))
            else:
                with suppress(InputError):
                    others.append(self._series(grid))
        if len({table.index.freqstr for table in tables}) != 1 or any(table.index.has_duplicates for table in tables):
            raise InputError("The tables side by side do not make one fan. Keep one fan, and its history, to a sheet.")
        centres = [
            other[[name for role in ("mode", "median", "central") for name in roles_of(list(other)).get(role, [])]]
            for other in others
            if other.index.freqstr == tables[0].index.freqstr
        ]
        joined = pd.concat([*tables, *centres], axis=1)
        joined.columns = pd.Index(numbered_apart(list(joined.columns)))
        fan = fan_of_table(joined[headings_about(self.variable, list(joined))])
        start = fan.periods[0].start_time
        pasts = [history_in(other[other.index.end_time < start]) for other in others]
        return replace(fan, history=next((past for past in pasts if past is not None), fan.history))


def _merged_cells(headings: list[str]) -> dict[str, str]:
    """A coverage written once over a band's two columns leaves the second without a heading."""
    edges = [at for at, heading in enumerate(headings) if levels_of([heading])]
    nameless = [at for at in edges if re.fullmatch(r"column [A-Z]+", "".join(headings[at + 1 : at + 2]))]
    return {headings[at + 1]: f"{headings[at]} (2)" for at in edges} if edges == nameless else {}


def _by_report(dated: list[Dated]) -> list[OfficialFan]:
    """Reports are named by their quarter, unless two share one. A report's first fan carries its others."""
    stamps = [stamp or Stamp(MONTHLY, fan.periods[0].year, fan.periods[0].start_time.month) for stamp, fan in dated]
    in_quarters, in_months = ({ordinal(stamp, months) for stamp in stamps} for months in (QUARTERLY, MONTHLY))
    monthly = len(in_quarters) < len(in_months) or periods_per_year(dated[0][1].periods) == 12
    months = MONTHLY if monthly else QUARTERLY
    reports: dict[pd.Period, list[OfficialFan]] = {}
    for report, (_, fan) in zip(period_index((ordinal(each, months) for each in stamps), months), dated, strict=True):
        reports.setdefault(report, []).append(replace(fan, report=report))
    found = []
    for _, fans in sorted(reports.items()):
        variants = numbered_apart([fan.variant for fan in fans]) if len(fans) > 1 else [""]
        lead, *others = (replace(fan, variant=variant) for fan, variant in zip(fans, variants, strict=True))
        found.append(replace(lead, others=tuple(others)))
    return found


def _numbers(columns: Columns, headings: list[str]) -> dict[str, Floats]:
    """Text is passed over in a column that is no part of the fan, such as one of remarks."""
    idle, found = set(roles_of(headings).get("other", [])) - set(levels_of(headings)), {}
    for name in headings:
        with suppress(*([InputError] if name in idle else [])):
            found[name] = columns.numbers(name)
    return found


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
    if variable == ANY_VARIABLE:
        variable = known[0]
    if variable not in known:
        role = subject_of([variable or ""]).role
        alike = [name for name in known if subject_of([name]).fits(role)]
        variable = alike[0] if len(alike) == 1 else variable
    if len(known) > 1 and variable not in known:
        remedy = suggestion(variable, known) if variable else "Keep the rows of one of them."
        raise InputError(f"The official fan holds {listing(known)}, and none is named like the variable. {remedy}")
    return np.asarray(names) == (known[0] if len(known) == 1 else variable)
