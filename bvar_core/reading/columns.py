"""A table taken column by column, for files such as official fans that are not one set of series."""

from dataclasses import dataclass

import pandas as pd

from bvar_core.arrays import Floats
from bvar_core.errors import InputError, suggestion
from bvar_core.reading.cells.grid import Grid, text_of
from bvar_core.reading.cells.labels import ANNUAL, MONTHLY, QUARTERLY, Stamp
from bvar_core.reading.cells.numbers import settle_decimals
from bvar_core.reading.cells.timeline import ADJECTIVES, MONTHS_OF, ordinal, period_index, settle
from bvar_core.reading.documents import naming
from bvar_core.reading.layouts.headers import numbered_apart
from bvar_core.reading.layouts.tables import Table, find_table
from bvar_core.reading.periods import periods_per_year
from bvar_core.reading.questions import Account, shown
from bvar_core.reading.series import Dating
from bvar_core.spec import Reading


@dataclass(frozen=True)
class Columns:
    """Every method gives one value for each row of data, in the file's order."""

    _table: Table
    _by_name: dict[str, int]
    _reading: Reading
    account: Account

    @classmethod
    def of_grid(cls, grid: Grid, reading: Reading, account: Account, whole: Account) -> "Columns":
        table = find_table(grid, reading)
        body = table.body
        body.check_lengths(table.header, account)
        body.check_other_rows(table.numeric or body.columns, table.header, account)
        settle_decimals([body.numbers[column] for column in table.numeric], reading.decimal, grid.separator, account)
        filled = [column for column in body.columns if any(cell != "" for cell in body.cells(column))]
        columns = sorted([body.axis.columns[0], *filled])
        names = numbered_apart([table.titles[column] or body.grid.column_name(column) for column in columns])
        return cls(table, dict(zip(names, columns, strict=True)), reading, whole)

    @property
    def names(self) -> list[str]:
        return list(self._by_name)

    @property
    def period_names(self) -> list[str]:
        periodic = (*self._table.body.axis.columns, *self._table.periodic)
        return [name for name, column in self._by_name.items() if column in periodic]

    def texts(self, name: str) -> list[str]:
        return [text_of(cell) for cell in self._table.body.cells(self._column(name))]

    def numbers(self, name: str) -> Floats:
        """NaN where a value is missing. Other text is refused."""
        body = self._table.body
        with naming(self.account.file):
            numbers = body.numbers.get(self._column(name))
            if numbers is None:
                raise InputError(f"'{name}' holds periods, not numbers. Choose another column.")
            for at in numbers.unread[:1]:
                place = body.grid.row_name(body.rows[at])
                raise InputError(f"'{name}' has {shown(numbers.cells[at])} in {place}. Write a number there.")
        return numbers.values.copy()

    def periods(self, name: str, frequency: str | None = None) -> pd.PeriodIndex:
        """At their own frequency, or as the periods of `frequency` (A, Q or M) that they fall in."""
        body, stamps, wanted = self._table.body, self._stamps(name, frequency), MONTHS_OF.get(frequency or "")
        lengths = {max(months, MONTHLY) for months, _ in Dating(stamps, body.rows, body.grid, wanted).periods()}
        months = wanted or min(lengths)
        if max(lengths) > months or months not in MONTHS_OF.values():
            raise InputError(
                f"{self.account.file}: '{name}' has {ADJECTIVES[max(lengths)]} periods. "
                f"Give {ADJECTIVES[min(months, QUARTERLY)]} ones."
            )
        return period_index((ordinal(stamp, months) for stamp in stamps), months)

    def forecast_periods(self, name: str, per_year: int) -> pd.PeriodIndex:
        """For a forecast of this frequency, of which a table may name only some periods, so that spacing misleads."""
        own, stamps, months = self.periods(name), self._stamps(name), ANNUAL // per_year
        written, spaced = max(stamp.months for stamp in stamps), ANNUAL // periods_per_year(own)
        mid_year = spaced == ANNUAL and not any(stamp.month in (1, 12) for stamp in stamps)
        if written <= MONTHLY and (own.nunique() == 1 or (spaced > months and (written == MONTHLY or mid_year))):
            return period_index((ordinal(stamp, months) for stamp in stamps), months)
        return own

    def _stamps(self, name: str, frequency: str | None = None) -> list[Stamp]:
        body, column = self._table.body, self._column(name)
        with naming(self.account.file):
            cells = [body.axis.labels[row] for row in body.rows] if column in body.axis.columns else body.cells(column)
            timeline = settle(cells, self._reading.replace(frequency=frequency))
            if timeline.question:
                raise timeline.question
            for row, cell in zip(body.rows, cells, strict=True):
                if cell not in timeline.stamps:
                    raise InputError(f"'{name}' has {shown(cell)} in {body.grid.row_name(row)}. Write a period there.")
        return [timeline.stamps[cell] for cell in cells]

    def _column(self, name: str) -> int:
        if name not in self._by_name:
            raise InputError(f"There is no column '{name}'. {suggestion(name, self._by_name)}")
        return self._by_name[name]
