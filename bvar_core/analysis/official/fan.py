"""One report's fan, and the choice among several reports."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import ndtr

from bvar_core.analysis.marginals import Marginal, Point, QuantileCurve
from bvar_core.analysis.official.notices import fan_averaged
from bvar_core.analysis.official.subject import Subject
from bvar_core.errors import InputError, listing
from bvar_core.notices import Notice
from bvar_core.reading.cells.timeline import period_index
from bvar_core.reading.periods import PERIOD_NOUNS, parse_period, periods_per_year

_AVERAGED_AT = np.linspace(-4, 4, 81)


@dataclass(frozen=True, eq=False)
class OfficialFan:
    report: pd.Period
    """When it was published; the first period, if the file does not say."""
    marginals: dict[pd.Period, Marginal]
    """Ascending."""
    table: pd.DataFrame
    """The numbers as they were given."""
    notices: tuple[Notice, ...] = ()
    subject: Subject = Subject()  # noqa: RUF009
    history: pd.Series | None = None
    """The outturns that the file shows beside the fan, by month or longer period."""
    source: str = ""
    """What to credit: the file, and its sheet."""
    variant: str = ""
    """What tells it from the report's other fans, such as the interest rates that it assumes."""
    others: tuple["OfficialFan", ...] = ()
    """The same report's other fans."""

    @property
    def periods(self) -> pd.PeriodIndex:
        return pd.PeriodIndex(list(self.marginals), name="period")

    @property
    def name(self) -> str:
        """What `report_for` finds it by."""
        return f"{self.report}, {self.variant}" if self.variant else str(self.report)

    def noticing(self, notices: Iterable[Notice]) -> "OfficialFan":
        return replace(self, notices=(*notices, *self.notices))

    def averaged(self, per_year: int) -> "OfficialFan | None":
        """Over longer periods, each quantile the mean of those within. None if it covers no whole one."""
        own = periods_per_year(self.periods)
        marginals: dict[pd.Period, Marginal] = {}
        longer = self.periods.asfreq(period_index([], 12 // per_year).freq)
        for period in longer.unique():
            if len(within := self.periods[longer == period]) == own // per_year:
                values = np.mean([self.marginals[each].quantile(ndtr(_AVERAGED_AT)) for each in within], axis=0)
                marginals[period] = QuantileCurve(_AVERAGED_AT, values) if np.ptp(values) else Point(float(values[0]))
        said = fan_averaged(PERIOD_NOUNS[own], PERIOD_NOUNS[per_year])
        return replace(self, marginals=marginals).noticing([said]) if marginals else None


def report_for(fans: Sequence[OfficialFan], first: pd.Period, asked: str | None = None) -> OfficialFan:
    """The report asked for, or else the latest that knew no more than a run whose forecast starts in `first`.

    After a comma, `asked` may name one of the report's fans, or a word of that name.
    """
    reports = pd.PeriodIndex([fan.report for fan in fans])
    if asked is None:
        earlier = [fan for fan in fans if fan.report <= first.asfreq(reports.freq)]
        return earlier[-1] if earlier else fans[0]
    date, _, variant = asked.partition(",") if any(fan.others for fan in fans) else (asked, "", "")
    wanted = parse_period(date, reports)
    if wanted not in reports:
        known = f"reports run from {reports[0]} to {reports[-1]}" if len(fans) > 1 else f"report is {reports[0]}"
        raise InputError(f"The official fan has no report of {wanted}: its {known}. Choose one that it has.")
    lead, variant = fans[reports.get_loc(wanted)], variant.strip().casefold()
    if not variant:
        return lead
    every = [lead, *lead.others]
    found = [fan for fan in every if variant == fan.variant.casefold()]
    found += [fan for fan in every if variant in fan.variant.casefold().split()]
    if not found:
        raise InputError(f"The report has no fan '{asked}'. Choose among {listing(fan.name for fan in every)}.")
    return replace(found[0], others=())
