"""Out-of-sample evaluation: refit at each origin on the data up to it, then score against what happened."""

from collections.abc import Mapping, Sequence

from bvar_core.analysis.backtest.assembly import carry_out
from bvar_core.analysis.backtest.plan import make_plan
from bvar_core.analysis.backtest.real_time.setting import LATEST, RealTime
from bvar_core.analysis.backtest.result import Backtest
from bvar_core.progress import Progress, silent
from bvar_core.reading.frames import Table
from bvar_core.reading.vintages.files import Given
from bvar_core.spec import Spec

__all__ = ["Backtest", "backtest"]


def backtest(
    specs: Spec | Sequence[Spec] | Mapping[str, Spec],
    data: Table | None = None,
    *,
    first: str,
    last: str,
    window: int | None = None,
    every: int = 1,
    score_excluded: bool = False,
    members: bool = False,
    vintages: Given | Sequence[Given] | None = None,
    outturns: str = LATEST,
    against: Given | Sequence[Given] | Mapping[str, Given] | None = None,
    months_known: int | None = None,
    take_nowcast: bool = False,
    progress: Progress = silent,
) -> Backtest:
    """Refit each spec at every origin, and score it against a random walk and their average.

    Parameters
    ----------
    specs : Spec, sequence of Spec, or mapping from name to Spec
        A spec's own `end` is ignored.
    data : DataFrame or Series, optional
        As for `run`.
    first, last : str
        The first and last origins. An origin is the last period of data that a fit sees.
    window : int, optional
        Fit on only so many periods up to each origin.
    every : int
        The step between origins.
    score_excluded : bool
        Also score the outturns of periods that a model excludes from its estimation, such as 2020.
    members : bool
        Score each member of one ensemble by itself. `Backtest.overall_weights` then gives weights for it.
    vintages : path or DataFrame, or a list of them, optional
        The data as they were published: a table with a column `vintage`, or a column for each vintage. Each origin then
        sees its own, from the period after it. Series that they lack come from `data`.
    outturns : {"latest", "first", "second", "third", "year"}
        With vintages, the release that forecasts are scored against. "year" is that of a year after the first.
    against : path or DataFrame, a list of them, or a mapping from name to one, optional
        Outside point forecasts, with columns for when each was made, for its period and for each variable.
        `Backtest.against` compares the models with them.
    months_known : {0, 1, 2}, optional
        Stand in the quarter after each origin, with so many of its months known. The models nowcast from them.
    take_nowcast : bool
        Tell the models the first outside forecaster's figures for the period after each origin.
    progress : callable, optional
        Called now and then with the share done and the name of the stage. An exception that it raises stops the work.

    Returns
    -------
    Backtest

    Examples
    --------
    >>> import bvar_core as fl
    >>> from bvar_core.data.example import EXAMPLE_FILE
    >>> spec = fl.Spec.parse({"variables": [{"column": "UNRATE"}, {"column": "FEDFUNDS"}], "model": {"kind": "cvar"}})
    >>> spec = spec.replace(forecast={"horizon": 2, "paths": 2000})
    >>> result = fl.backtest({"Mine": spec}, fl.read(EXAMPLE_FILE), first="2015Q1", last="2015Q4")
    >>> result.models
    ['Mine', 'Random walk']
    """
    plan = make_plan(
        specs,
        data,
        first=first,
        last=last,
        window=window,
        every=every,
        score_excluded=score_excluded,
        members=members,
        real_time=RealTime.read(vintages, outturns, months_known, against, take_nowcast),
    )
    return carry_out(plan, progress)
