"""Which model deserves trust, in words and in a table."""

import math

import numpy as np

from bvar_core.analysis.backtest.plan import RANDOM_WALK
from bvar_core.analysis.backtest.ranking import Standing, common_cells, overall_p_value, standings
from bvar_core.analysis.backtest.result import Backtest
from bvar_core.charts.description.chart import Cell, Column, Table
from bvar_core.charts.exhibits.backtest.common import (
    NO_WINNER,
    SIGNIFICANCE,
    about,
    capital,
    chance,
    in_words,
    joined,
    margin,
    noun,
    title_of,
    unless_undecided,
)
from bvar_core.charts.exhibits.provenance import brief_span
from bvar_core.formatting import number, percent
from bvar_core.models.registry import KINDS

_SUB_PERIODS = 3
_WELL_COVERED = (0.85, 0.95)


def verdict(backtest: Backtest, benchmark: str) -> list[str]:
    """The ranking in a few sentences, the winner first."""
    if backtest.undecided:
        return [NO_WINNER]
    ranked = standings(backtest, benchmark)
    best, second = ranked[:2]
    subject = f" of {title_of(backtest, backtest.official_variable)}" if backtest.official_variable else ""
    rival = second if best.model == benchmark else next(one for one in ranked if one.model == benchmark)
    sentences = [
        f"{capital(in_words(best.model))} made the best forecasts{subject}: its error (CRPS) was "
        f"{margin(best.crps / rival.crps)} that of {in_words(rival.model)}.",
        _lead(best, second, overall_p_value(backtest, best.model, second.model)),
    ]
    if ranked[2:]:
        sentences.append(f"Then came {joined(in_words(one.model) for one in ranked[2:])}.")
    low, high = _WELL_COVERED
    fit = "too narrow" if best.coverage < low else "too wide" if best.coverage > high else "about right"
    sentences.append(f"The 90% bands of {in_words(best.model)} held {percent(best.coverage)} of outturns: {fit}.")
    return sentences + _specialists(backtest, ranked)


def _lead(best: Standing, second: Standing, p_value: float) -> str:
    gap = f"Second came {in_words(second.model)}; the gap of {percent(1 - best.crps / second.crps, 1)}"
    if math.isnan(p_value):
        return f"{gap} rests on too few origins to be tested."
    return f"{gap} {'is unlikely to be' if p_value < SIGNIFICANCE else 'may be'} luck ({chance(p_value)})."


def _specialists(backtest: Backtest, ranked: list[Standing]) -> list[str]:
    """The variables on which another model beat the winner."""
    won: dict[str, list[str]] = {}
    for variable in ranked[0].crps_by_variable:
        winner = min(ranked, key=lambda one: one.crps_by_variable.get(variable, math.inf))
        if winner is not ranked[0]:
            won.setdefault(winner.model, []).append(title_of(backtest, variable))
    parts = [f"{in_words(model)} did best on {joined(titles)}" for model, titles in won.items()]
    return [f"Variable by variable, {'; '.join(parts)}."] if parts else []


def _listed(backtest: Backtest, benchmark: str) -> list[Standing]:
    """The best first, unless that order would mislead."""
    ranked = standings(backtest, benchmark)
    return sorted(ranked, key=lambda one: backtest.models.index(one.model)) if backtest.undecided else ranked


def ranking_table(backtest: Backtest, benchmark: str = RANDOM_WALK) -> Table:
    ranked = _listed(backtest, benchmark)
    columns = [
        Column("Model"),
        Column("CRPS ratio", 3),
        Column("RMSE ratio", 3),
        Column("Log score gain", 2),
        Column("In the 90% band", 0, percent=True),
    ]
    rows: list[list[Cell]] = [
        [one.model if backtest.undecided else f"{place}. {one.model}", one.crps, one.rmse, one.log_score, one.coverage]
        for place, one in enumerate(ranked, 1)
    ]
    longest = int(np.flatnonzero(common_cells(backtest).any(axis=(0, 2)))[-1]) + 1
    reach = f"up to {longest} {noun(backtest)}s" if longest > 1 else f"one {noun(backtest)}"
    title = f"{'Scores' if backtest.undecided else 'Ranking'} against {in_words(benchmark)}, {reach} ahead"
    order = f"By CRPS, from best to worst: {joined(in_words(one.model) for one in ranked)}."
    sentence = (
        f"{unless_undecided(backtest, order)} A ratio below 1 or a gain above 0 beats {in_words(benchmark)}; each is "
        "an average over variables and horizons."
    )
    return Table(title=title, columns=columns, rows=rows, sentence=sentence, **about(backtest))


def sub_period_table(backtest: Backtest, benchmark: str = RANDOM_WALK) -> Table:
    """The CRPS ratio in each third of the origins."""
    order = [one.model for one in _listed(backtest, benchmark)]
    counting = backtest.origins[common_cells(backtest).any(axis=(1, 2))]
    spans = [counting[rows] for rows in np.array_split(np.arange(len(counting)), min(_SUB_PERIODS, len(counting)))]
    ranked = {brief_span(span): standings(backtest.between(span[0], span[-1]), benchmark) for span in spans}
    ratios = [{one.model: one.crps for one in span} for span in ranked.values()]
    rows: list[list[Cell]] = [[model, *(span[model] for span in ratios)] for model in order if model != benchmark]
    winners = {name: in_words(span[0].model) for name, span in ranked.items()}
    best = joined(f"{model} in {name}" for name, model in winners.items())
    if len(set(winners.values())) == 1:
        best = f"{next(iter(winners.values()))} throughout"
    return Table(
        title=f"CRPS against {in_words(benchmark)}, by sub-period of the origins",
        columns=[Column("Model"), *(Column(span, 3) for span in ranked)],
        rows=rows,
        sentence=unless_undecided(backtest, f"The best was {best}."),
        **about(backtest),
    )


def lag_evidence_table(evidence: dict[str, list[float]], source: str) -> Table:
    """`evidence` has each kind's log marginal likelihoods for 1, 2, ... lags."""
    values = np.array(list(evidence.values()), dtype=float)
    chances = np.exp(values - values.max())
    names = [KINDS[kind].label for kind in evidence]
    (kind, lag), (next_kind, next_lag) = (np.unravel_index(i, values.shape) for i in np.argsort(-values, None)[:2])
    gap = values[kind, lag] - values[next_kind, next_lag]
    # Kass and Raftery's (1995) scale.
    strength = "slight" if gap < 1 else "positive" if gap < 3 else "strong" if gap < 5 else "very strong"
    return Table(
        title="Log marginal likelihood by number of lags",
        columns=[
            Column("Lags", 0),
            *(Column(name, 1) for name in names),
            *(Column(f"Probability of {name}", 0, percent=True) for name in names),
        ],
        rows=np.column_stack([np.arange(1, values.shape[1] + 1), values.T, chances.T / chances.sum()]).tolist(),
        sentence=f"The data favour the {names[kind]}({lag + 1}), by {number(gap, 1)} log points over the "
        f"{names[next_kind]}({next_lag + 1}): {strength} evidence. All are fitted to the same rows.",
        source=source,
    )
