"""What revised and new figures do to the old run's forecast, while its estimates and its judgement hold.

A series' news is the forecast with its new figures, less the forecast had they come in as expected. In a linear model
that is its surprises times their weights (Bańbura and Modugno 2014). A month's news acts through the nowcast.
"""

from dataclasses import dataclass, replace

import numpy as np

from bvar_core.analysis.changes.given import restatements
from bvar_core.analysis.changes.months import following, have_same_months, holding, later_nowcast, own_nowcast
from bvar_core.analysis.changes.rebasing import ROUNDING, Rebasing
from bvar_core.analysis.changes.replay import Replay
from bvar_core.analysis.changes.vintages import figures, informed, revised
from bvar_core.analysis.judgement.carrying import carried
from bvar_core.analysis.judgement.conditions import conditions_for
from bvar_core.analysis.judgement.exogenous import without_given
from bvar_core.analysis.judgement.judging import judgement_of
from bvar_core.analysis.judgement.statements import Judgement
from bvar_core.analysis.judgement.tilting import entropy_weights, gaps_of
from bvar_core.arrays import Floats
from bvar_core.errors import InputError
from bvar_core.forecast.conditioning.conditions import Conditions
from bvar_core.forecast.conditioning.opening import stated_cells
from bvar_core.forecast.run import Run
from bvar_core.forecast.summaries.views import series_forecast
from bvar_core.models.ensemble import path_counts
from bvar_core.progress import Progress

REVISIONS = "revisions"
_FEWEST_PATHS, _MOST_PATHS, _NUMBERS_IN_THE_GAINS = 1000, 8000, 4_000_000

Means = dict[tuple[str, str], Floats]
"""By variable and view, over the old run's periods in that view."""


def news_of(variable: str) -> str:
    return f"news: {variable}"


@dataclass(frozen=True)
class _Outcome:
    run: Run
    """Good only for its paths and their views."""
    weights: Floats

    def means(self, views: list[str]) -> Means:
        return {
            (name, view): self.weights @ series_forecast(self.run, name, view, paths=self.run.paths[:, :, index]).paths
            for index, name in enumerate(self.run.variables)
            for view in views
        }

    def reading(self, like: Conditions) -> Floats:
        return _reading(like, self.run.paths) @ self.weights


def effects_of_data(old: Run, new: Run, views: list[str], progress: Progress) -> dict[str, Means]:
    """By source. One that changes nothing is left out."""
    changed, rebasing = figures(old, new), Rebasing.between(old.sample, new.sample)
    rebased = {name for name, factor in zip(old.variables, rebasing.factors, strict=True) if factor != 1}
    now = Conditions.published(informed(old.sample, new), len(old.periods))
    same = changed.empty and not rebased and now.sums == Conditions.published(old.sample, len(old.periods)).sums
    if same and have_same_months(old, new):
        return {}
    for each in (statement for run in (old, *old.parts) for statement in judgement_of(run).statements):
        if (name := getattr(each, "variable", None)) in rebased:
            raise InputError(f"'{name}' has a new base or unit.")
        if getattr(each, "by", None):
            raise InputError("It says which shocks bring a figure about.")

    nowcast, of_months = later_nowcast(old, new)
    open_quarters = int(np.flatnonzero((old.nowcast_cells | ~np.isnan(nowcast)).any(axis=1)).max(initial=-1)) + 1
    model = _OldModel(old, max(now.span, old.conditions.span, open_quarters))
    before, after = model.outcome(old), model.outcome(new)
    effects = {REVISIONS: _less(after.means(views), before.means(views))}
    # The old run's own means are the expectations, so that a figure which equals its forecast is no news at all.
    scales = rebasing.scales[owners := _owners(now)]
    expected = after.reading(now) + scales * (_reading(now, old.paths).mean(axis=1) - before.reading(now))
    actual = np.r_[now.low[now.fixed], [each.low for each in now.sums]]
    surprising = np.abs(actual - expected) > ROUNDING * scales * old.sample.scales[owners]
    figures_of = {
        old.variables[index]: _with_values(now, np.where(surprising & (owners != index), expected, actual))
        for index in np.unique(owners[surprising])
    }
    given = {name for name in changed["variable"][changed["is_new"]] if name not in old.variables}
    foreseen = np.where(np.isnan(nowcast), np.nan, np.tensordot(after.weights, after.run.paths, 1))
    moves = _moves(old, now, nowcast - foreseen, of_months, old.sample.scales * rebasing.scales)

    as_expected, names = _with_values(now, np.where(surprising, expected, actual)), {*figures_of, *given, *moves}
    without_news = model.outcome(new, as_expected, foreseen).means(views) if names else {}
    for done, name in enumerate(sorted(names)):
        progress((done + 3) / (len(names) + 3), "Weighing the news")
        case = figures_of.get(name, as_expected), foreseen + moves.get(name, 0), name if name in given else None
        effects[news_of(name)] = _less(model.outcome(new, *case).means(views), without_news)
    return effects


def _moves(
    old: Run, now: Conditions, surprises: Floats, of_months: dict[str, Floats], scales: Floats
) -> dict[str, Floats]:
    """By series, horizon × variable: its part in the new nowcast's distance from what the old run expected.

    Where the old run had no nowcast, the rest is what the earlier months knew beyond their quarters' figures, and
    counts as the variable's own news. Where it had one, the rest comes from estimating the monthly model again,
    unless a staff figure set the expectation for a quarter that is now published.
    """
    moves = {name: np.nan_to_num(each) for name, each in of_months.items()}
    overtaken = (old.nowcast_cells & stated_cells(old.sample, old.conditions) & now.fixed).any(axis=0)
    rest = np.nan_to_num(surprises - sum(moves.values())) * (~old.nowcast_cells | overtaken)
    for index, name in enumerate(old.variables):
        moves[name] = moves.get(name, 0) + rest * (np.arange(len(scales)) == index)
    return {name: each for name, each in moves.items() if (np.abs(each) > ROUNDING * scales).any()}


class _OldModel:
    """The old run's members, each with its share of the paths."""

    def __init__(self, old: Run, span: int) -> None:
        gains = max(int(old.conditions.fixed.sum()), span, 1) * max(span, 1) * len(old.variables)
        total = int(np.clip(_NUMBERS_IN_THE_GAINS // gains, _FEWEST_PATHS, _MOST_PATHS))
        counts = path_counts([member.weight for member in old.members], total)
        rng = np.random.default_rng([old.spec.sampler.seed, 3])
        self._old, self._owners = old, np.repeat(np.arange(len(counts)), counts)
        self._replays = [Replay(part, int(count), rng) for part, count in zip(old.parts, counts, strict=True)]
        self._revised: dict[Run, list[Run]] = {}
        self._nowcasts: dict[Run, list[Floats]] = {}

    def outcome(
        self, vintage: Run, later: Conditions | None = None, nowcast: Floats | None = None, exogenous: str | None = None
    ) -> _Outcome:
        """On that run's figures for the periods that the old one had, and on `later` ones and their nowcast.

        Of the exogenous series, only the one named has its outturns in place of what was assumed.
        """
        old = self._old
        if vintage not in self._revised:
            self._revised[vintage] = [replace(each, sample=revised(each, vintage)) for each in (old, *old.parts)]
            self._nowcasts[vintage] = [own_nowcast(each, vintage) for each in old.parts]
        whole, *parts = self._revised[vintage]

        def held(run: Run) -> Judgement:
            judgement = without_given(old, judgement_of(run))
            return carried(judgement, vintage) if later else judgement

        paths = []
        for original, part, replay, means in zip(old.parts, parts, self._replays, self._nowcasts[vintage], strict=True):
            order = [old.index_of(name) for name in part.variables]
            conditions = conditions_for(part, Judgement.of([*held(part).statements, *held(old).statements]))
            if nowcast is not None:
                means = np.where(np.isnan(nowcast[:, order]), means, nowcast[:, order])
            means = following(conditions, part, means)
            if later:
                conditions = _updated(conditions, part, later.reordered(order))
            conditions = holding(conditions, part, means)
            given = {
                name: values.loc[: (vintage if name == exogenous else old).sample.periods[-1]]
                for name, values in restatements(original, vintage).items()
            }
            own = replay.paths(part.sample, conditions, Rebasing.between(original.sample, vintage.sample), given)
            paths.append(own[:, :, [part.index_of(name) for name in old.variables]])
        run = replace(whole, paths=np.concatenate(paths), owners=self._owners, draws=np.zeros_like(self._owners))
        gaps = list(gaps_of(run, held(old).tilt))
        for place, part in enumerate(parts if old.is_mixture else []):
            gaps += [gap * (self._owners == place) for gap in gaps_of(run, held(part).tilt)]
        weights = entropy_weights(np.array(gaps)) if gaps else np.full(len(run.paths), 1 / len(run.paths))
        if weights is None:
            raise InputError("Its tilts are out of reach.")
        return _Outcome(run, weights)


def _updated(conditions: Conditions, plain: Run, later: Conditions) -> Conditions:
    """With the figures in `later` for those that the run had."""
    superseded = Conditions.published(plain.sample, len(plain.periods)).sums
    low, high = (np.where(later.fixed, later.low, bound) for bound in (conditions.low, conditions.high))
    sums = (*later.sums, *(each for each in conditions.sums if each not in superseded))
    return replace(conditions, low=low, high=high, sums=sums)


def _reading(published: Conditions, paths: Floats) -> Floats:
    """figure × path: each path's value for the published cells, and then for the totals across gaps."""
    return np.vstack([paths[:, published.fixed].T, *(each.of(paths) for each in published.sums)])


def _owners(published: Conditions) -> np.ndarray:
    """The variable of each figure."""
    return np.array([*np.nonzero(published.fixed)[1], *(each.variable for each in published.sums)], dtype=int)


def _with_values(published: Conditions, values: Floats) -> Conditions:
    low, high, (cells, totals) = published.low.copy(), published.high.copy(), np.split(values, [published.fixed.sum()])
    low[published.fixed] = high[published.fixed] = cells
    sums = tuple(replace(each, low=total, high=total) for each, total in zip(published.sums, totals, strict=True))
    return replace(published, low=low, high=high, sums=sums)


def _less(one: Means, other: Means) -> Means:
    return {key: values - other[key] for key, values in one.items()}
