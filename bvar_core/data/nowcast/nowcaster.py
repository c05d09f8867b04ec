"""Which series and quarters a sample's nowcast has, and its model. Nothing is worked out until it is asked for."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bvar_core.arrays import Bools, Floats
from bvar_core.data.advice import suggest_transform
from bvar_core.data.deterministic import Terms
from bvar_core.data.nowcast import notices
from bvar_core.data.nowcast.equations import Block, bridge_equations, monthly_equations
from bvar_core.data.nowcast.system import QUARTERS_BEFORE, MonthlyModel, System
from bvar_core.data.nowcast.tracks import Link, Source, Track
from bvar_core.data.transforms import TRANSFORMATIONS, transformed
from bvar_core.notices import Notice
from bvar_core.reading.months import has_months, months_of
from bvar_core.spec import Indicator, Variable

_MOST_YEARS = 40
_FEWEST_MONTHS_OF_A_VARIABLE, _FEWEST_MONTHS_OF_AN_INDICATOR = 24, 36
_MOST_QUARTERS_AHEAD, _MOST_QUARTERS = 2, 12
# A survey's level says how fast the economy grows, so an indicator is slower to be taken in changes.
_WANDERING_VARIABLE, _WANDERING_INDICATOR = 0.9, 0.97
# Of the standard deviation of a variable's quarterly changes.
_LARGEST_LINK_ERROR = 0.5


@dataclass(frozen=True, eq=False)
class Nowcaster:
    variables: tuple[Variable, ...]
    indicators: tuple[Indicator, ...]
    frame: pd.DataFrame
    """The data with their months, and nothing after the sample's end."""
    periods: pd.PeriodIndex
    """The sample's."""
    excluded: Bools
    terms: Terms

    @cached_property
    def _chosen(self) -> tuple[list[Source], list[Notice]]:
        """The monthly series that can be used, and why the others cannot."""
        usable, said = [], []
        own = {variable.column: self._source(variable.column, monthly=True) for variable in self.variables}
        for source in (source for source in own.values() if has_months(self.frame, source.column)):
            if reason := self._fault(source, _FEWEST_MONTHS_OF_A_VARIABLE):
                said.append(notices.months_left_out(source.title, reason))
            else:
                usable.append(source)
        for each in {each.column: each for each in self.indicators if each.column not in own}.values():
            rule = TRANSFORMATIONS[each.transform or suggest_transform(self.frame[each.column])]
            wandering = -1.0 if rule.compares else _WANDERING_INDICATOR
            source = Source(each.column, each.label or each.column, True, rule.needs_positive, wandering)
            if reason := self._fault(source, _FEWEST_MONTHS_OF_AN_INDICATOR):
                said.append(notices.indicator_left_out(source.title, reason))
            else:
                usable.append(source)
        return usable, said

    def _source(self, column: str, *, monthly: bool) -> Source:
        own = [variable for variable in self.variables if variable.column == column]
        logs = any(TRANSFORMATIONS[variable.transform].needs_positive for variable in own)
        return Source(column, own[0].title, monthly, logs, _WANDERING_VARIABLE)

    def _fault(self, source: Source, fewest: int) -> str | None:
        if not has_months(self.frame, source.column):
            return "it does not come monthly, weekly or daily"
        months = months_of(self.frame, source.column)
        if source.logs and (months.loc[self._first.start_time :] <= 0).any():
            return "it is not always positive, as logs and growth rates need"
        latest, levels = months.last_valid_index(), source.levels(self.frame)
        if latest is not None and latest.asfreq("Q") <= self.periods[-1] - QUARTERS_BEFORE:
            return f"it ends in {latest}"
        changes = levels.diff()[self._estimated(levels.index)].dropna()
        if len(changes) < fewest:
            return f"it has {len(changes)} usable months in the sample, and needs {fewest}"
        if np.ptp(changes) <= 1e-10 * levels.abs().max():
            return "it follows an exact trend" if changes.any() else "it is constant"
        return None

    @property
    def _first(self) -> pd.Period:
        return max(self.periods[0], self.periods[-1] - 4 * _MOST_YEARS)

    def _estimated(self, index: pd.PeriodIndex) -> Bools:
        counted = self.periods[~self.excluded & ~self.periods.isin(self.terms.pulses) & (self.periods >= self._first)]
        return np.isin(index.asfreq("Q").asi8, counted.asi8)

    @property
    def sources(self) -> list[Source]:
        return self._chosen[0]

    @cached_property
    def _latest(self) -> dict[Source, pd.Period]:
        return {source: months_of(self.frame, source.column).last_valid_index() for source in self.sources}

    @cached_property
    def quarters(self) -> pd.PeriodIndex:
        """Those after the sample, up to the last with a month. There may be none."""
        published, end = self.frame[[each.column for each in self.variables]].last_valid_index(), self.periods[-1]
        reached = max(self._latest.values()).asfreq("Q") if self._latest else end
        return pd.period_range(end + 1, min(reached, published + _MOST_QUARTERS_AHEAD, end + _MOST_QUARTERS))

    @cached_property
    def open(self) -> Bools:
        """quarter × variable: the cells that are not published."""
        rows = [transformed(self.known[each.column], each.transform).reindex(self.quarters) for each in self.variables]
        return np.isnan(np.array(rows, dtype=float).T)

    @cached_property
    def known(self) -> pd.DataFrame:
        """The data that are used, up to the last open quarter."""
        return self.frame.reindex(pd.period_range(self._first - 2, self.periods[-1] + len(self.quarters)))

    @cached_property
    def _links(self) -> dict[str, Link | None]:
        """For each variable's column that has months. None if its quarters do not follow from them."""
        found: dict[str, Link | None] = {}
        for source in (each for each in self.sources if each.column in {one.column for one in self.variables}):
            link, changes = Link.fitted(source, self.known), replace(source, monthly=False).levels(self.known).diff()
            found[source.column] = link if link.error <= _LARGEST_LINK_ERROR * changes.std() else None
        return found

    @cached_property
    def model(self) -> MonthlyModel:
        links = {column: link for column, link in self._links.items() if link}
        bridged = dict.fromkeys(variable.column for variable in self.variables if variable.column not in links)
        months = self._block(
            self.sources, pd.period_range(self.known.index[0].start_time, periods=3 * len(self.known), freq="M")
        )
        quarters = self._block([self._source(column, monthly=False) for column in bridged], self.known.index)
        by_month = monthly_equations(months)
        by_quarter = bridge_equations(quarters, months, self._given(self.known.index), by_month.turbulence)
        return MonthlyModel(self.variables, months.tracks, quarters.tracks, links, by_month, by_quarter)

    def _block(self, sources: list[Source], index: pd.PeriodIndex) -> Block:
        estimated, levels = self._estimated(index), [source.levels(self.known) for source in sources]
        tracks = [Track.fitted(source, own, estimated) for source, own in zip(sources, levels, strict=True)]
        x = np.array([track.standardised(own) for track, own in zip(tracks, levels, strict=True)])
        felt = estimated | (index.asfreq("Q") >= self.periods[-1])
        return Block(tracks, x.reshape(len(tracks), len(index)).T, estimated, felt)

    def _given(self, quarters: pd.PeriodIndex) -> Floats:
        return self.terms.at(quarters)[:, self.terms.deterministic :]

    def system(self, frame: pd.DataFrame, first: pd.Period) -> System:
        """The model on these data, which are open from `first` to their end."""
        return System(self.model, frame, (frame.index[-1] - first).n + 1, self._given(frame.index))

    @cached_property
    def own_system(self) -> System:
        return self.system(self.known, self.quarters[0])

    @cached_property
    def law(self) -> tuple[Floats, Floats]:
        """The means, open quarter × variable, and their covariance."""
        return self.own_system.law()

    def notices(self) -> list[Notice]:
        said = self._chosen[1]
        if not self.sources:
            return [*said, notices.nothing_monthly()]
        if self.quarters.empty:
            return [*said, notices.no_months_yet(str(self.periods[-1] + 1))]
        end, latest = self.quarters[-1].asfreq("M", "end"), dict[str, list[str]]()
        for source, month in sorted(self._latest.items(), key=lambda pair: pair[1], reverse=True):
            latest.setdefault(str(min(month, end)), []).append(source.title)
        differing = [each.title for each in self.sources if self._links.get(each.column, True) is None]
        return [
            notices.nowcast_made(list(self.quarters.astype(str)), latest),
            *said,
            *map(notices.months_differ, differing),
            *[notices.later_months_unused(str(end))] * (max(self._latest.values()) > end),
        ]
