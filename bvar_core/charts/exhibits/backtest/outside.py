"""The models against an outside forecaster: who was closer, whether that could be luck, and who was biased."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bvar_core.analysis.backtest.notices import not_scored
from bvar_core.analysis.backtest.outside.duel import Duel
from bvar_core.analysis.backtest.plan import RANDOM_WALK
from bvar_core.analysis.backtest.result import Backtest
from bvar_core.charts.description.chart import Cell, Chart, Column, Mark, Markers, Panel, Rule, Table
from bvar_core.charts.exhibits.backtest.common import (
    SIGNIFICANCE,
    about,
    capital,
    chance,
    colours,
    in_words,
    joined,
    model_line,
    noun,
    title_of,
)
from bvar_core.charts.exhibits.provenance import About
from bvar_core.errors import InputError
from bvar_core.formatting import digits_for, number, percent
from bvar_core.reading.periods import periods_per_year


@dataclass(frozen=True)
class _Stretch:
    """Some horizons of one duel."""

    name: str
    duel: Duel
    horizons: slice


def _stretches(backtest: Backtest, model: str, outside: str) -> Iterator[_Stretch]:
    """The period in which the forecast was made, the year after it, and the rest."""
    year, period = periods_per_year(backtest.origins), noun(backtest)
    for told in (False, True)[: 1 + bool(backtest.told_by)]:
        duel = backtest.duel(model, outside, told=told)
        for first, stop in ((0, 1), (1, 1 + year), (1 + year, backtest.horizon))[told:]:
            if not len(scored := np.flatnonzero(duel.counts[first:stop].any(axis=1))):
                continue
            count = int(scored[-1]) + 1
            name = f"The next {count} {period}s" if count > 1 else f"The next {period}"
            name = f"This {period}" if not first else name if first == 1 else f"Later {period}s"
            yield _Stretch(name + ", told this one" * told, duel, slice(first, stop))


def _about(backtest: Backtest, outside: str) -> About:
    """Excluded periods are spoken of only as far ahead as the outside forecasts reach."""
    reach = int(np.flatnonzero((~np.isnan(backtest.outside[outside])).any(axis=(0, 2))).max(initial=0)) + 1
    found = about(backtest)
    whole, own = (backtest.outturns.left_out(backtest.origins, h, backtest.modelled) for h in (backtest.horizon, reach))
    if len(whole) and not len(own):
        found["notices"] = tuple(each for each in backtest.notices if each.text != not_scored(whole))
    return found


def _columns(backtest: Backtest, duel: Duel, outside: str) -> list[int]:
    if not duel.counts.any():
        raise InputError(
            f"From {backtest.origins[0]} to {backtest.origins[-1]} there is no outturn that both {outside} and the "
            "model have forecast. Choose other origins, or another model."
        )
    return np.flatnonzero(duel.counts.any(axis=0)).tolist()


def verdict(backtest: Backtest, model: str, outside: str) -> list[str]:
    """A sentence for each stretch of horizons."""
    sentences: list[str] = []
    for stretch in _stretches(backtest, model, outside):
        ratio = stretch.duel.mean_ratio(stretch.horizons, range(len(backtest.variables)))
        p_value = stretch.duel.overall_p_value(stretch.horizons)
        tested = "too few origins to test" if math.isnan(p_value) else chance(p_value)
        subject = f"{number(ratio, 2)} times" if sentences else f"{number(ratio, 2)} times that of {outside}"
        subject = subject if sentences else f"the error (RMSE) of {in_words(model)} was {subject}"
        sentences.append(f"{stretch.name}: {subject} ({tested}).")
    return sentences or [f"{capital(in_words(model))} and {outside} have forecast no outturn in common."]


def summary_table(backtest: Backtest, model: str, outside: str) -> Table:
    columns, names = _columns(backtest, backtest.duel(model, outside), outside), list(backtest.variables)
    rows: list[list[Cell]] = [
        [
            each.name,
            *(each.duel.mean_ratio(each.horizons, [column]) for column in columns),
            each.duel.mean_ratio(each.horizons, columns),
            each.duel.overall_p_value(each.horizons),
        ]
        for each in _stretches(backtest, model, outside)
    ]
    return Table(
        title=f"RMSE of {in_words(model)} over that of {outside}",
        columns=[
            Column("Forecast of"),
            *(Column(title_of(backtest, names[column]), 2) for column in columns),
            Column("All", 3),
            Column("p", 3),
        ],
        rows=rows,
        sentence=f"Below 1, the model's median was closer. 'This {noun(backtest)}' is the one after the origin, in "
        "which the outside forecast was made. Ratios are geometric means; p tests equal accuracy over all variables.",
        **_about(backtest, outside),
    )


def ratio_chart(backtest: Backtest, outside: str) -> Chart:
    """A panel for each variable. Dots mark the differences that the Diebold-Mariano test finds."""
    told, hues, horizons = bool(backtest.told_by), colours(backtest), np.arange(backtest.horizon)
    duels = {model: backtest.duel(model, outside, told=told) for model in backtest.models if model != RANDOM_WALK}
    tests = {model: duel.columns() for model, duel in duels.items()}
    columns, panels = _columns(backtest, duels[backtest.headline], outside), []
    reach = slice(*(np.flatnonzero(duels[backtest.headline].counts.any(axis=1))[[0, -1]] + [0, 1]))
    for column in columns:
        marks: list[Mark] = [Rule(1, colour="muted", dash="solid")]
        for model, own in tests.items():
            ratios, clear = own["rmse_ratio"][reach, column], own["rmse_p"][reach, column] < SIGNIFICANCE
            marks.append(model_line(backtest, model, horizons[reach], ratios))
            marks.append(Markers(horizons[reach][~clear], ratios[~clear], colour=hues[model], symbol="ring"))
            marks.append(Markers(horizons[reach][clear], ratios[clear], colour=hues[model]))
        x_label = f"{noun(backtest).capitalize()}s after this one"
        panels.append(
            Panel(marks, title_of(backtest, list(backtest.variables)[column]), "ratio; lower is better", x_label)
        )

    def count(model: str, better: bool) -> int:
        return int(((tests[model]["rmse_p"] < SIGNIFICANCE) & ((tests[model]["rmse_ratio"] < 1) == better)).sum())

    tally = joined(
        f"{in_words(model)} was better in {count(model, True)} and worse in {count(model, False)}" for model in tests
    )
    return Chart(
        title=f"RMSE over that of {outside}" + ", told the nowcast" * told,
        panels=panels,
        sentence=f"Solid dots mark differences significant at {percent(SIGNIFICANCE)} (Diebold-Mariano). Of "
        f"{int((duels[backtest.headline].counts > 0).sum())} cases, {tally}.",
        **_about(backtest, outside),
    )


def tests_table(backtest: Backtest, model: str, outside: str, variable: str) -> Table:
    """By horizon: equal accuracy, and each side's bias."""
    column, found = backtest.column(variable), backtest.duel(model, outside).columns()
    if backtest.told_by:
        told = backtest.duel(model, outside, told=True).columns()
        found = {key: np.vstack([values[:1], told[key][1:]]) for key, values in found.items()}
    scored = np.flatnonzero(found["n"][:, column])
    if not len(scored):
        raise InputError(f"{outside} has no scored forecast of '{title_of(backtest, variable)}'. Choose another.")
    cells = {key: values[scored, column] for key, values in found.items()}
    digits = max(2, digits_for([0, *cells["rmse_outside"]]) + 1)
    headings = {
        "n": Column("Outturns", 0),
        "rmse": Column(f"RMSE: {model}", digits),
        "rmse_outside": Column(f"RMSE: {outside}", digits),
        "rmse_p": Column("p, equal", 3),
        "mean_error": Column(f"Bias: {model}", digits),
        "bias_p": Column("p", 3),
        "mean_error_outside": Column(f"Bias: {outside}", digits),
        "bias_outside_p": Column("p", 3),
    }
    sides = {in_words(model): ("mean_error", "bias_p"), outside: ("mean_error_outside", "bias_outside_p")}
    biased = [
        f"{side} was too {word} at {count} of {len(scored)} horizons"
        for side, (mean, p_value) in sides.items()
        for word, sign in (("high", -1), ("low", 1))
        if (count := int(((cells[p_value] < SIGNIFICANCE) & (sign * cells[mean] > 0)).sum()))
    ]
    finding = f"At {percent(SIGNIFICANCE)}, {joined(biased) or 'neither is shown to be biased'}."
    finding = "There are too few outturns to test." if np.isnan(cells["bias_p"]).all() else finding
    return Table(
        title=f"{title_of(backtest, variable)}: accuracy and bias",
        columns=[Column(f"{noun(backtest).capitalize()}s after this one", 0), *headings.values()],
        rows=np.column_stack([scored, *(cells[key] for key in headings)]).tolist(),
        sentence=f"{finding} Bias is the mean of outturn less forecast."
        + f" After this {noun(backtest)}, the model was told the nowcast." * bool(backtest.told_by),
        **_about(backtest, outside),
    )
