"""The numbers a model is estimated on."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bvar_core.arrays import Bools, Floats, Ints
from bvar_core.data.baseline import Baseline
from bvar_core.data.deterministic import Terms
from bvar_core.data.transforms import TRANSFORMATIONS
from bvar_core.notices import Notice
from bvar_core.reading.months import latest_period
from bvar_core.reading.periods import periods_per_year
from bvar_core.spec import Variable

if TYPE_CHECKING:
    from bvar_core.data.nowcast.nowcaster import Nowcaster


@dataclass(frozen=True)
class Sample:
    """T periods of m transformed variables, the initial lags included."""

    variables: tuple[Variable, ...]
    periods: pd.PeriodIndex
    values: Floats
    """T × m. NaN only in excluded periods."""
    excluded: Bools
    """T."""
    edge: Floats
    """The ragged edge: rows after the last complete period, NaN where a series is not out yet."""
    history: pd.DataFrame
    """The transformed variables over the whole dataset. After the sample, these are the outturns."""
    levels: pd.DataFrame
    """Each variable's source column, untransformed, up to the end of the ragged edge."""
    terms: Terms
    notices: tuple[Notice, ...] = ()
    centred: bool = True
    """Whether the priors are stated net of the deterministic terms."""
    long_run_series: dict[str, pd.Series] = field(default_factory=dict)
    """By variable, where `long_run` names a column: its values up to the ragged edge's end, if there are any."""
    nowcast: "Nowcaster | None" = None
    """If the spec asks for one."""

    @property
    def names(self) -> list[str]:
        return [variable.name for variable in self.variables]

    @property
    def units(self) -> list[str]:
        return [variable.unit or TRANSFORMATIONS[variable.transform].unit for variable in self.variables]

    @property
    def per_year(self) -> int:
        return periods_per_year(self.periods)

    @property
    def foreign(self) -> Bools:
        return np.array([variable.foreign for variable in self.variables])

    @property
    def order(self) -> Ints:
        """The Cholesky order: foreign variables first, otherwise as listed."""
        return np.argsort(~self.foreign, kind="stable")

    @property
    def floors(self) -> Floats:
        return np.array([-np.inf if variable.floor is None else variable.floor for variable in self.variables])

    def future(self, horizon: int) -> pd.PeriodIndex:
        return pd.period_range(self.periods[-1] + 1, periods=horizon, name="period")

    def nowcast_cells(self, horizon: int) -> Bools:
        """horizon × variable: the cells that the months so far speak for."""
        cells = np.zeros((horizon, len(self.variables)), dtype=bool)
        if self.nowcast:
            cells[: len(self.nowcast.quarters)] = self.nowcast.open[:horizon]
        return cells

    @property
    def end(self) -> str:
        """The `end` that gives this very sample, whatever the data have after it."""
        last = self.periods[-1] + len(self.edge)
        latest = latest_period(self.nowcast.frame) if self.nowcast else last
        return str(latest if latest.end_time > last.end_time else last)

    def usable(self, reach: int) -> Bools:
        """For each period, whether it and the `reach` periods before it are in the sample and not excluded."""
        blocked = np.concatenate([np.ones(reach, dtype=bool), self.excluded])
        return np.lib.stride_tricks.sliding_window_view(blocked, reach + 1).sum(axis=1) == 0

    def regressors(self, lags: int, values: Floats | None = None) -> Floats:
        """T × (q + m·lags): the q deterministic terms, constant first, then lag 1, lag 2... NaN before the sample."""
        padded = np.vstack([np.full((lags, len(self.variables)), np.nan), self.values if values is None else values])
        lagged = [padded[lags - lag : len(padded) - lag] for lag in range(1, lags + 1)]
        return np.hstack([self.terms.at(self.periods), *lagged])

    @cached_property
    def baseline(self) -> Baseline:
        """The series' means and, where the model has them, their trends and seasons."""
        return self.fit_baseline(with_dummies=False)

    def fit_baseline(self, *, with_dummies: bool) -> Baseline:
        kept = ~self.excluded
        if not self.centred:
            return Baseline.mean_of(self.terms, self.values[kept])
        return Baseline.fitted(self.terms, self.periods[kept], self.values[kept], with_dummies=with_dummies)

    @cached_property
    def net(self) -> Floats:
        """T × m: the values less their baseline."""
        return self.values - self.baseline.at(self.periods)

    @cached_property
    def _first_order(self) -> tuple[Floats, Floats, Floats]:
        rows = np.flatnonzero(self.usable(1))
        columns = self.terms.at(self.periods[rows])[:, : None if self.centred else 1]
        both = np.hstack([self.net[rows], self.net[rows - 1]])
        loadings, _, rank, _ = np.linalg.lstsq(columns, both)
        (now, before), (on_now, on_before) = np.hsplit(both - columns @ loadings, 2), np.hsplit(loadings, 2)
        spread = (before**2).sum(axis=0)
        slope = (now * before).sum(axis=0) / np.where(spread > 0, spread, 1)
        variance = ((now - slope * before) ** 2).sum(axis=0) / max(len(rows) - rank - 1, 1)
        return slope, variance, on_now - slope * on_before

    @property
    def autoregressions(self) -> tuple[Floats, Floats]:
        """Slope and unbiased residual variance of each variable's AR(1), with every term if `centred`."""
        return self._first_order[:2]

    @cached_property
    def term_means(self) -> Floats:
        """m × q: the terms' prior means, for net series divided by s. Steps and pulses take the AR(1)'s estimates,
        since s leaves them out and so says nothing of their size."""
        means, regular = np.zeros((len(self.variables), len(self.terms.names))), self.terms.regular
        if self.centred:
            # The constant is the level before the steps.
            taken = [0] * bool(self.terms.steps) + list(range(regular, means.shape[1]))
            means[:, taken] = (self._first_order[2][taken] / self.scales).T
        return means

    @property
    def recent_rows(self) -> int:
        """How many of the last rows the priors' scales come from."""
        return len(self.periods)

    @property
    def scales(self) -> Floats:
        """s, the AR(1) residual standard deviations that make the priors free of units."""
        return np.sqrt(self.autoregressions[1])

    @property
    def first_lags(self) -> Floats:
        """The prior mean of each variable's own first lag."""
        return np.array([_first_lag(*pair) for pair in zip(self.variables, self.autoregressions[0], strict=True)])


def _first_lag(variable: Variable, persistence: float) -> float:
    if variable.first_lag is not None:
        return variable.first_lag
    if variable.transform == "log":
        return 1.0
    # Judged from the data, since a column that enters as it is may itself be a growth rate.
    return 0.8 if persistence > 0.6 else 0.25
