"""Signs in a new fan that no economist would accept. docs/methods.md says how the limits were chosen."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bvar_core.arrays import Floats, Ints
from bvar_core.data.advice import is_trending
from bvar_core.data.estimability import blamed, unknown_parts
from bvar_core.data.sample import Sample
from bvar_core.forecast import notices
from bvar_core.forecast.folder import Contents
from bvar_core.models.common.posterior import Posterior
from bvar_core.notices import Notice, Remedy
from bvar_core.quantiles import in_order, sorted_quantile
from bvar_core.spec import Variable

_IN_LOGS = {"growth": "log_diff", "growth_annualised": "log_diff_annualised", "growth_yoy": "log_diff_annualised"}
_UNEMPLOYMENT = re.compile(r"unemp|unrate|nezaměstnan|jobless", re.IGNORECASE)
# Shares of the paths: worth a word, visible in the outer band, and spoiling the fan.
_SOME, _VISIBLE, _MANY = 0.001, 0.05, 0.1
_OUTSIDE_RANGES = 0.2
_TOO_WIDE, _TOO_NARROW, _GROSSLY = 3.0, 5.0, 10.0
_RECENT_YEARS, _LATEST_YEARS, _FEWEST_CHANGES = 20, 3, 12
_MOST_PATHS = 10_000


def fan_notices(run: Contents) -> list[Notice]:
    """Of the run's own paths, not its members'. A judged fan is checked only for what is impossible."""
    judged = any("judgement" in member.summary for member in run.members)
    found = []
    for index, variable in enumerate(run.spec.variables):
        paths = run.paths[:, :, index]
        if not np.isfinite(paths).all():
            found.append(notices.paths_explode(variable.title))
            continue
        fan = _Fan(run.sample, index, paths[:: -(-len(paths) // _MOST_PATHS)])
        found += fan.impossible()
        found += [] if judged else [*fan.strange_start(), *fan.strange_median(), *fan.strange_width()]
    return [_with_remedy(notice, run.asked.variables) for notice in found]


def _with_remedy(notice: Notice, variables: tuple[Variable, ...]) -> Notice:
    if notice.code != "growth_below_minus_100":
        return notice
    name, transform = notice.facts["variable"], notice.facts["transform"]
    changed = [each.replace(transform=transform, unit=None) if each.title == name else each for each in variables]
    changes = {"variables": [each.to_dict() for each in changed]}
    return replace(notice, remedy=Remedy("Edit a copy with log growth", "edit", changes))


@dataclass(frozen=True)
class _Fan:
    """One variable's. Comparisons with its record are net of the trend and seasons that the model has terms for."""

    sample: Sample
    index: int
    paths: Floats

    @property
    def variable(self) -> Variable:
        return self.sample.variables[self.index]

    @cached_property
    def periods(self) -> pd.PeriodIndex:
        return self.sample.future(self.paths.shape[1])

    @cached_property
    def figures(self) -> pd.Series:
        """All that was published when the forecast was made, also from before the sample."""
        later = np.flatnonzero(~np.isnan(self.sample.edge[: len(self.periods), self.index])).max(initial=-1) + 1
        return self.sample.history[self.variable.name].loc[: self.sample.periods[-1] + int(later)]

    @cached_property
    def record(self) -> pd.Series:
        """The figures, and the nowcast's medians: what those say is the data's doing, and not the model's."""
        if not (cells := self.sample.nowcast_cells(len(self.periods))[:, self.index]).any():
            return self.figures
        return self.figures.combine_first(pd.Series(self.quantiles[1, cells], self.periods[cells]))

    @cached_property
    def published(self) -> int:
        """How many periods of the forecast lie up to the record's end."""
        return (self.record.index[-1] - self.sample.periods[-1]).n

    @cached_property
    def _adjusted(self) -> Sample:
        return replace(self.sample, centred=True)

    def _pattern(self, periods: pd.PeriodIndex) -> Floats:
        return self._adjusted.baseline.pattern(periods)[:, self.index]

    @cached_property
    def net(self) -> pd.Series:
        """The record from the sample's start on, excluded periods included."""
        own = self.record.loc[self.sample.periods[0] :]
        return own - self._pattern(own.index)

    @cached_property
    def counted(self) -> pd.Series:
        return self.net.mask(self.net.index.isin(self.sample.periods[self.sample.excluded]))

    @cached_property
    def quantiles(self) -> Floats:
        """5%, 50% and 95% × period."""
        return sorted_quantile(in_order(self.paths), [0.05, 0.5, 0.95]).T

    def impossible(self) -> Iterator[Notice]:
        variable, record = self.variable, self.figures.dropna()
        if variable.transform in _IN_LOGS and (share := (self.paths <= -100).any(axis=1).mean()) > _SOME:
            notice = notices.growth_below_minus_100(variable.title, share, _IN_LOGS[variable.transform])
            yield replace(notice, level="serious") if share > _MANY else notice
        if variable.transform == "level" and record.min() > 0:
            is_stock = record.iloc[-1] > 30 and record.iloc[-1] > record.median() and is_trending(record)
            named = _UNEMPLOYMENT.search(f"{variable.name} {variable.title} {variable.column}")
            if (is_stock or named) and (share := (self.paths < 0).mean(axis=0).max()) > _VISIBLE:
                yield notices.negative_level(variable.title, share)
        if variable.floor is not None and record.iloc[-1] < variable.floor - self.sample.scales[self.index]:
            yield notices.floor_above_the_data(variable.title, variable.floor, record.iloc[-1])

    def strange_start(self) -> Iterator[Notice]:
        """From an excluded figure unlike any that the model was fitted to."""
        last, low, high = self.net.iloc[-1], self.counted.min(), self.counted.max()
        if np.isnan(self.counted.iloc[-1]) and max(low - last, last - high) > _OUTSIDE_RANGES * (high - low):
            yield notices.starts_from_an_outlier(self.variable.title, str(self.net.index[-1]), self.record.iloc[-1])

    def strange_median(self) -> Iterator[Notice]:
        """Well outside the record, and not for going on as the series has gone."""
        steps, median = len(self.periods) - self.published, self.quantiles[1, -1]
        low, high = self.record.min(), self.record.max()
        if not steps or max(low - median, median - high) <= _OUTSIDE_RANGES * (high - low):
            return
        known = self.counted.dropna()
        net = median - self._pattern(self.periods[-1:])[0]
        if self.sample.terms.trend and max(known.min() - net, net - known.max()) <= _OUTSIDE_RANGES * np.ptp(known):
            return
        lag = min(steps, len(self.net) // 3)
        changes, move = self.net.diff(lag).dropna() * steps / lag, net - self.net.dropna().iloc[-1]
        trends = self.variable.transform == "log" or is_trending(self.record.loc[self.net.index[0] :])
        room = max(np.ptp(changes), changes.abs().max()) / 2 if len(changes) else np.inf
        if not (trends and changes.min() - room <= move <= changes.max() + room):
            yield notices.median_outside_the_record(self.variable.title, str(self.periods[-1]), median, low, high)

    def strange_width(self) -> Iterator[Notice]:
        """The 90% band beside the central 90% of past changes, a year ahead and at the end. The worse is told."""
        longest, per_year = len(self.periods) - self.published, self.sample.per_year
        found = [self._width_at(steps) for steps in sorted({min(per_year, longest), longest}) if steps]
        yield from [notice for _, notice in sorted(filter(None, found), key=lambda pair: -pair[0])][:1]

    def _width_at(self, steps: int) -> tuple[float, Notice] | None:
        changes, per_year, at = _changes(self.counted, steps), self.sample.per_year, self.published + steps - 1
        if len(changes) < max(_FEWEST_CHANGES, 3 * steps):
            return None
        low, _, high = self.quantiles[:, at]
        whole, recent = (_spread(each) for each in (changes, changes[-max(_RECENT_YEARS * per_year, 3 * steps) :]))
        # A model whose shocks move follows the latest years, whether those were wild or calm.
        usual = _spread(_changes(self.counted, 1)[-_RECENT_YEARS * per_year :])
        latest = _spread(_changes(self.net, 1)[-_LATEST_YEARS * per_year :])
        suggested = recent * latest / usual if usual else np.sqrt(steps) * latest
        calmer = _spread(changes[-max(_RECENT_YEARS * per_year // 2, 3 * steps) :])
        widest, narrowest = max(min(whole, 2 * recent), recent, suggested), min(whole, recent, calmer, suggested)
        facts = (self.variable.title, str(self.periods[at]), high - low)
        if high - low > _TOO_WIDE * widest > 0:
            ratio, notice = (high - low) / widest, notices.band_too_wide(*facts, recent)
        elif narrowest > _TOO_NARROW * (high - low) > 0 and low > self.sample.floors[self.index]:
            ratio, notice = narrowest / (high - low), notices.band_too_narrow(*facts, recent)
        else:
            return None
        return ratio, replace(notice, level="serious") if ratio > _GROSSLY else notice


def _changes(series: pd.Series, steps: int) -> Floats:
    changes = series.to_numpy()[steps:] - series.to_numpy()[:-steps]
    return changes[~np.isnan(changes)]


def _spread(changes: Floats) -> float:
    return float(np.ptp(sorted_quantile(np.sort(changes), [0.05, 0.95]))) if len(changes) else 0.0


def regime_notices(posterior: Posterior, paths: Floats, draws: Ints) -> list[Notice]:
    """Each regime has its own terms, so it may lack the rows for one although the sample has them."""
    regimes, sample = posterior.regimes(), posterior.sample
    if regimes is None or len(sample.terms.names) == 1:
        return []
    some = slice(None, None, -(-len(paths) // _MOST_PATHS))
    draws, rows = draws[some], np.flatnonzero(sample.usable(posterior.memory))
    columns, wanted = sample.terms.at(sample.periods[rows]), sample.terms.at(sample.future(paths.shape[1]))
    past = regimes.z[rows - regimes.delays[draws, None]] > regimes.thresholds[draws, None]
    _, firsts, splits = np.unique(regimes.delays[draws] * (len(rows) + 1) + past.sum(axis=1), True, True)
    future, exposed, parts = regimes.high(paths[some], draws), np.zeros(len(draws), dtype=bool), []
    for split, first in enumerate(firsts):
        for high in (False, True):
            unknown = unknown_parts(columns[past[first] == high], wanted)
            visits = (future[splits == split] == high) & unknown.any(axis=1)
            exposed[splits == split] |= visits.any(axis=1)
            parts.append(unknown[visits.any(axis=0)])
    if exposed.mean() <= 10 * _SOME:
        return []
    notice = notices.regime_lacks_rows(blamed(sample, np.vstack(parts)), exposed.mean())
    return [replace(notice, level="serious") if exposed.mean() > _VISIBLE else notice]
