"""From the old run's means to the new one's in steps: revised figures, new figures, new estimates, new judgement."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bvar_core.analysis.changes import notices
from bvar_core.analysis.changes.given import restatements
from bvar_core.analysis.changes.months import have_same_months, indicators_of
from bvar_core.analysis.changes.news import REVISIONS, effects_of_data, news_of
from bvar_core.analysis.changes.rebasing import ROUNDING, Rebasing
from bvar_core.analysis.changes.vintages import obstacle, published
from bvar_core.analysis.judgement.carrying import carried
from bvar_core.analysis.judgement.exogenous import without_given
from bvar_core.analysis.judgement.judging import judge, judgement_of, unjudged
from bvar_core.analysis.judgement.statements import Condition, Judgement, Regime, Tilt
from bvar_core.data.sample import Sample
from bvar_core.errors import InputError, suggestion
from bvar_core.forecast.mixture import remixed
from bvar_core.forecast.run import Run
from bvar_core.forecast.summaries.views import VIEWS, series_forecast, view_of, views_of
from bvar_core.notices import Notice
from bvar_core.progress import Progress, part, silent

OLD, ESTIMATES, JUDGEMENT, NEW = "old", "estimates", "judgement", "new"
# As a share of the 68% band.
_MUCH = 0.25
_PATHS_FOR_A_WIDTH = 2000


@dataclass(frozen=True)
class Change:
    means: pd.DataFrame
    """Columns view, variable, period, source and value, over the periods that both runs forecast."""
    notices: tuple[Notice, ...]

    def of(self, variable: str, view: str = "model") -> pd.DataFrame:
        """period × source, the periods as text."""
        if view not in VIEWS:
            raise InputError(f"There is no view '{view}'. {suggestion(view, VIEWS)}")
        rows = self.means[(self.means["variable"] == variable) & (self.means["view"] == view)]
        if rows.empty:
            raise InputError(
                f"The two runs have no period of '{variable}' in common in the view '{VIEWS[view]}'. Choose another."
            )
        return rows.pivot(index="period", columns="source", values="value")[rows["source"].unique()]

    def table(self, views: dict[str, str]) -> pd.DataFrame:
        """Each variable in its own view."""
        stacked = pd.concat({name: self.of(name, view).stack() for name, view in views.items()}, names=["variable"])
        return stacked.rename("value").reset_index()


def compare(old: Run, new: Run, *, view: str = "model", progress: Progress = silent) -> pd.DataFrame:
    """Split the change in the mean forecast, from one run to another, into its sources.

    Parameters
    ----------
    old, new : Run
        Of the same variables. The new forecast starts in the same period as the old one, or later.
    view : str
        "model", "level", "yoy", "annual", "annual_growth", or "usual" for each variable's own.
    progress : callable, optional
        Called now and then with the share done and the name of the stage. An exception that it raises stops the work.

    Returns
    -------
    DataFrame
        Columns `variable`, `period`, `source` and `value`, for the periods that both runs forecast. The sources are
        ``old``, ``revisions``, ``news: VARIABLE`` for each variable and indicator, ``estimates``, ``judgement`` and
        ``new``. Those between the first and the last add up to ``new`` less ``old``. ``attrs["notes"]`` lists what to
        bear in mind.

    References
    ----------
    Bańbura and Modugno (2014), for news.

    Examples
    --------
    >>> import bvar_core as fl
    >>> from bvar_core.data.example import EXAMPLE_FILE
    >>> spec = fl.Spec.parse({"variables": [{"column": "UNRATE"}, {"column": "FEDFUNDS"}], "model": {"kind": "cvar"}})
    >>> data = fl.read(EXAMPLE_FILE).loc["1985":]
    >>> change = fl.compare(fl.run(spec, data.loc[:"2019Q3"]), fl.run(spec, data.loc[:"2019Q4"]))
    >>> change.query("variable == 'FEDFUNDS' and period == '2020Q4'")["source"].tolist()
    ['old', 'revisions', 'news: UNRATE', 'news: FEDFUNDS', 'estimates', 'judgement', 'new']
    """
    table, said = compared(old, new, view, progress)
    table.attrs["notes"] = [notice.text for notice in said]
    return table


def compared(old: Run, new: Run, view: str, progress: Progress) -> tuple[pd.DataFrame, tuple[Notice, ...]]:
    views = {name: view_of(new, name, view) for name in new.variables}
    change = decompose(old, new, sorted(set(views.values())), progress)
    return change.table(views), change.notices


def decompose(old: Run, new: Run, views: list[str] | None = None, progress: Progress = silent) -> Change:
    """By default in every view that both runs have."""
    if why := obstacle(old, new):
        raise InputError(f"The two runs cannot be compared: {why}")
    views, said = views or [view for view in views_of(new) if view in views_of(old)], _remarks(old, new)
    start, pure = _without_pools(old), _without_pools(new)
    try:
        end = _as_judged(pure, start, part(progress, 0, 0.5))
        effects = effects_of_data(start, new, views, part(progress, 0.5, 0.95))
    except InputError as error:
        if (bare := _without_judgement(start)) is start:
            raise
        start, end = bare, _as_judged(pure, bare, part(progress, 0, 0.5))
        effects = effects_of_data(start, new, views, part(progress, 0.5, 0.95))
        said.append(notices.judgement_not_carried(str(error)))

    series = dict.fromkeys([*new.variables, *restatements(old, new), *indicators_of(new)])
    tables, sources = {}, [REVISIONS, *map(news_of, series)]
    offset: dict[str, str] = {}
    for view in views:
        for name in new.variables:
            means = {run: _mean(run, name, view) for run in {old, start, end, new}}
            data = {source: effects[source][name, view] if source in effects else 0.0 for source in sources}
            table = pd.DataFrame({OLD: means[old], **data}).loc[means[old].index.intersection(means[new].index)]
            judgement = (means[new] - means[end]) - (means[old] - means[start])
            # What the steps leave over, by nonlinearity and simulation error, is also put here.
            table[ESTIMATES] = means[new] - judgement - table.sum(axis=1, skipna=False)
            table[JUDGEMENT], table[NEW] = judgement, means[new]
            tables[view, name] = table.replace([np.inf, -np.inf], np.nan).dropna().stack()
            if name not in offset and _offsets(tables[view, name].unstack(), sources, new, name, view):
                offset[name] = new.spec.variables[new.index_of(name)].title
    said += [notices.estimates_offset_news(list(offset.values()))] * bool(offset)
    progress(1, "Done")
    joined = pd.concat(tables, names=["view", "variable", "period", "source"])
    return Change(joined.rename("value").reset_index(), tuple(said))


def _offsets(table: pd.DataFrame, of_data: list[str], new: Run, variable: str, view: str) -> bool:
    """Whether the data and the estimates pull opposite ways in some period, each by much against the fan's width."""
    if table.empty:
        return False
    step = max(len(new.paths) // _PATHS_FOR_A_WIDTH, 1)
    forecast = series_forecast(new, variable, view, paths=new.paths[::step, :, new.index_of(variable)])
    widths = pd.Series(np.ptp(np.quantile(forecast.paths, [0.16, 0.84], axis=0), axis=0), forecast.periods.astype(str))
    data, estimates, width = table[of_data].sum(axis=1), table[ESTIMATES], widths[table.index]
    cancelled = np.minimum(data.abs(), estimates.abs()).where(data * estimates < 0)
    return bool(((cancelled > _MUCH * width) & (width > ROUNDING * widths.max())).any())


def _mean(run: Run, variable: str, view: str) -> pd.Series:
    """NaN where the view cannot be computed."""
    forecast = series_forecast(run, variable, view, paths=run.paths[:, :, run.index_of(variable)])
    return pd.Series(forecast.paths.mean(axis=0), forecast.periods.astype(str))


def _as_judged(new: Run, old: Run, progress: Progress) -> Run:
    """The new run with what is left of the old one's judgement and assumed exogenous values, in place of its own.

    Members are matched by name.
    """

    def left(run: Run | None) -> list[Condition | Regime | Tilt]:
        return carried(without_given(run, judgement_of(run)), new).statements if run else []

    def assumed(plain: Run, like: Run) -> list[Condition]:
        return [
            Condition(variable=name, period=str(period), value=value)
            for name, values in restatements(plain, like).items()
            for period, value in values.loc[new.periods[0] : min(old.periods[-1], new.periods[-1])].items()
        ]

    def judged(run: Run, statements: list[Condition | Regime | Tilt]) -> Run:
        return judge(run, Judgement.of(statements), progress=progress) if statements else run

    olds = {member.name: each for member, each in zip(old.members, old.parts, strict=True) if old.is_mixture}
    matches = [olds.get(member.name) if new.is_mixture else None for member in new.members]
    pairs = [(new, old), *(zip(new.parts, matches, strict=True) if new.is_mixture else ())]
    if all(set(left(ours)) == set(left(theirs)) for ours, theirs in pairs) and not any(
        assumed(ours, theirs or old) for ours, theirs in zip(new.parts, matches, strict=True)
    ):
        return new
    if _same_estimates(old, new):
        return old
    bare = _without_judgement(new)
    if not new.is_mixture:
        return judged(bare, [*left(old), *assumed(bare, old)])
    parts = [
        judged(ours, [*left(theirs), *assumed(ours, theirs or old)])
        for ours, theirs in zip(bare.parts, matches, strict=True)
    ]
    return judged(bare if parts == list(bare.parts) else remixed(bare, parts), left(old))


def _without_pools(run: Run) -> Run:
    """The model's own paths: what a combination with an official fan does to them counts as judgement."""
    if not run.pools:
        return run
    fresh = unjudged(run.with_summary(run.summary | {"pools": [], "judgement": {}}))
    return judge(fresh, judgement_of(run)) if judgement_of(run).statements else fresh


def _without_judgement(run: Run) -> Run:
    run = unjudged(run)
    if run.is_mixture and any(judgement_of(each).statements for each in run.parts):
        return remixed(run, [unjudged(each) for each in run.parts])
    return run


def _same_estimates(old: Run, new: Run) -> bool:
    def usable(sample: Sample) -> list[object]:
        periods = sample.periods[~sample.excluded]
        return [*periods, sample.terms.at(periods).tolist()]

    def made_of(run: Run) -> list[object]:
        return [
            (each.weight, each.spec.variables, each.spec.model, each.spec.forecast.floor_method, usable(each.sample))
            for each in run.members
        ]

    same_data = published(old.sample).equals(published(new.sample)) and have_same_months(old, new)
    return same_data and made_of(old) == made_of(new)


def _remarks(old: Run, new: Run) -> list[Notice]:
    factors = zip(old.spec.variables, Rebasing.between(old.sample, new.sample).factors, strict=True)
    said = [notices.series_rebased(variable.title, factor) for variable, factor in factors if factor != 1]
    said += [notices.pool_in_estimates()] * bool(old.pools or new.pools)
    return said + [notices.model_differs(old.model.label, new.model.label)] * (old.model is not new.model)
