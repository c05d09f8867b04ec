"""An official fan and runs, pooled period by period."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from bvar_core.analysis.marginals import Marginal, Point
from bvar_core.analysis.official import OfficialFan, read_official, report_for
from bvar_core.analysis.pooling.components import Component, components_of
from bvar_core.analysis.pooling.pools import POOLS, pooled
from bvar_core.errors import InputError, suggestion
from bvar_core.forecast.run import QUANTILE_LEVELS, Run, quantile_name
from bvar_core.forecast.summaries.views import SeriesForecast


@dataclass(frozen=True, repr=False, eq=False)
class Combination:
    """The pooled density of one variable: what `combine` returns.

    Attributes
    ----------
    periods : PeriodIndex
        Those that the fan and every run cover.
    notes : tuple of str
        What was assumed or left out.

    Examples
    --------
    >>> import pathlib
    >>> import bvar_core as fl
    >>> from bvar_core.data.example import EXAMPLE_FILE
    >>> spec = fl.Spec.parse({"variables": [{"column": "UNRATE"}, {"column": "FEDFUNDS"}], "model": {"kind": "cvar"}})
    >>> run = fl.run(spec.replace(data={"start": "1985Q1", "end": "2018Q4"}), fl.read(EXAMPLE_FILE))
    >>> _ = pathlib.Path("fan.csv").write_text("period,mode,uncertainty,skew\\n2019Q1,3.9,0.2,0\\n2019Q2,3.8,0.3,0.1")
    >>> pool = fl.combine(run, "fan.csv", variable="UNRATE", weight=0.3)
    >>> len(pool.periods)
    2
    """

    variable: str
    forecast: SeriesForecast
    """The first run, in the pool's units and at its frequency."""
    periods: pd.PeriodIndex
    components: tuple[Component, ...]
    """The official fan first, if there is one."""
    weights: tuple[float, ...]
    pool: Component
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<Combination: {self.variable}, {self.periods[0]} to {self.periods[-1]}>"

    @property
    def outturns(self) -> pd.Series:
        return pd.Series(self.forecast.outturns, self.forecast.periods).reindex(self.periods)

    def quantiles(self) -> pd.DataFrame:
        """The pool, laid out like a run's quantiles.csv.

        Returns
        -------
        DataFrame
            A row for each period.

        Examples
        --------
        >>> pool.quantiles()["period"].tolist()
        ['2019Q1', '2019Q2']
        """
        table = pd.DataFrame({"variable": self.variable, "period": self.periods.astype(str)})
        table["mean"] = [marginal.mean for marginal in self.pool.marginals]
        table[[quantile_name(level) for level in QUANTILE_LEVELS]] = self.pool.quantiles(np.array(QUANTILE_LEVELS))
        return table

    def log_scores(self) -> pd.DataFrame:
        """The log density of each outturn. One on or under the floor is scored by the probability of that.

        Returns
        -------
        DataFrame
            A row for each period whose outturn is known, and a column for each component and the pool.

        Examples
        --------
        >>> pool.log_scores().shape
        (2, 3)
        """
        outturns, everyone = self.outturns, (*self.components, self.pool)
        floor = -np.inf if self.forecast.floor is None else self.forecast.floor
        known = np.flatnonzero(outturns.notna())
        scores = [
            [component.marginals[at].log_score(outturns.iloc[at], floor) for component in everyone] for at in known
        ]
        return pd.DataFrame(scores, self.periods[known], [component.name for component in everyone], dtype=float)


def combine(
    runs: Run | Sequence[Run],
    fan: str | Path | OfficialFan | None = None,
    *,
    variable: str,
    weight: float = 0.5,
    run_weights: Sequence[float] | None = None,
    pool: str = "linear",
    view: str = "model",
    report: str | None = None,
) -> Combination:
    """Pool runs with an official fan, or with each other, over the periods that all of them cover.

    Parameters
    ----------
    runs : Run or sequence of Run
    fan : str or path, optional
        The official fan's file. Without it, the runs are pooled with each other.
    variable : str
        The variable that is pooled.
    weight : float
        The official fan's share. The runs share the rest.
    run_weights : sequence of float, optional
        In what proportion they do. Equally by default.
    pool : {"linear", "log"}
        The weighted mean of the densities, or their weighted geometric mean.
    view : {"model", "yoy", "level"}
        What the fan measures.
    report : str, optional
        One of several reports in the file. By default the one published as the first run's forecast starts.

    Returns
    -------
    Combination
        With `periods`, `notes`, `quantiles` and `log_scores`.

    Examples
    --------
    >>> import pathlib
    >>> import bvar_core as fl
    >>> from bvar_core.data.example import EXAMPLE_FILE
    >>> spec = fl.Spec.parse({"variables": [{"column": "UNRATE"}, {"column": "FEDFUNDS"}], "model": {"kind": "cvar"}})
    >>> run = fl.run(spec.replace(data={"start": "1985Q1", "end": "2018Q4"}), fl.read(EXAMPLE_FILE))
    >>> _ = pathlib.Path("fan.csv").write_text("period,mode,uncertainty,skew\\n2019Q1,3.9,0.2,0\\n2019Q2,3.8,0.3,0.1")
    >>> pool = fl.combine(run, "fan.csv", variable="UNRATE", weight=0.3)
    >>> pool
    <Combination: UNRATE, 2019Q1 to 2019Q2>
    """
    runs = [runs] if isinstance(runs, Run) else list(runs)
    if pool not in POOLS:
        raise InputError(f"There is no pool '{pool}'. {suggestion(pool, POOLS)}")
    if len(runs) < (1 if fan is not None else 2):
        raise InputError("There is nothing to pool. Give a run and an official fan, or two runs.")
    weights = _weights(None if fan is None else weight, run_weights, len(runs))
    runs[0].index_of(variable)
    if isinstance(fan, str | Path):
        fan = chosen_report(read_official(fan, variable, runs[0].sample.per_year), runs[0], report)
    forecast, periods, components, notes = components_of(runs, fan, variable, view)

    published = pd.Series(forecast.observed, forecast.periods)[periods].to_numpy() & (weights[-len(runs)] > 0)
    marginals: list[Marginal] = []
    for at, period in enumerate(periods):
        parts = [component.marginals[at] for component in components]
        marginals.append(parts[-len(runs)] if published[at] else pooled(parts, weights, pool))
        if published[at]:
            notes.append(f"The figure for {period} is already published, so the pool is that figure.")
        elif pool == "log" and any(isinstance(part, Point) for part in parts):
            notes.append(
                f"One member is certain of {period}. A logarithmic pool follows it, unless another rules its value out."
            )
    result = Component("Combined", "pool", tuple(marginals))
    return Combination(variable, forecast, periods, tuple(components), weights, result, tuple(notes))


def chosen_report(fans: Sequence[OfficialFan], run: Run, asked: str | None = None) -> OfficialFan:
    """The report for this run, with a note of the choice where the user did not make it."""
    first = run.periods[0]
    fan = report_for(fans, first, asked)
    if asked is not None or len(fans) == 1:
        return fan
    reason = "which matches" if fan.report == first.asfreq(fan.report.freq) else "the nearest to"
    note = f"Of the file's {len(fans)} reports, that of {fan.report} is used, {reason} the run's start in {first}."
    return replace(fan, notes=(note, *fan.notes))


def _weights(official: float | None, of_runs: Sequence[float] | None, count: int) -> tuple[float, ...]:
    if official is not None and not 0 <= official <= 1:
        raise InputError(f"The official fan's weight is {official:g}. Give a share between 0 and 1, such as 0.5.")
    shares = np.ones(count) if of_runs is None else np.asarray(of_runs, dtype=float)
    if shares.shape != (count,) or not np.isfinite(shares).all() or shares.min() < 0 or shares.sum() == 0:
        raise InputError(
            f"Give each of the {count} runs a weight of zero or more, and at least one a weight above zero."
        )
    shares = shares / shares.sum()
    return tuple(map(float, shares if official is None else [official, *(1 - official) * shares]))
