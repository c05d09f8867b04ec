"""One report's fan, and the choice among several reports."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from bvar_core.analysis.marginals import Marginal
from bvar_core.errors import InputError
from bvar_core.reading.periods import parse_period


@dataclass(frozen=True, eq=False)
class OfficialFan:
    report: pd.Period
    """When it was published; the first period, if the file does not say."""
    marginals: dict[pd.Period, Marginal]
    """Ascending."""
    table: pd.DataFrame
    """The numbers as they were given."""
    notes: tuple[str, ...] = ()

    @property
    def periods(self) -> pd.PeriodIndex:
        return pd.PeriodIndex(list(self.marginals), name="period")


def report_for(fans: Sequence[OfficialFan], first: pd.Period, asked: str | None = None) -> OfficialFan:
    """The report asked for, or else the latest that knew no more than a run whose forecast starts in `first`."""
    reports = pd.PeriodIndex([fan.report for fan in fans])
    if asked is not None:
        wanted = parse_period(asked, reports)
        if wanted not in reports:
            known = f"reports run from {reports[0]} to {reports[-1]}" if len(fans) > 1 else f"report is {reports[0]}"
            raise InputError(f"The official fan has no report of {wanted}: its {known}. Choose one that it has.")
        return fans[reports.get_loc(wanted)]
    earlier = [fan for fan in fans if fan.report <= first.asfreq(reports.freq)]
    return earlier[-1] if earlier else fans[0]
