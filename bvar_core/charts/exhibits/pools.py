"""The exhibits of a pool."""

from dataclasses import replace

import numpy as np

from bvar_core.analysis.pooling import Combination
from bvar_core.analysis.pooling.components import Component
from bvar_core.charts.description.chart import Cell, Chart, Column, Dash, Line, Mark, Panel, Rule, Table
from bvar_core.charts.description.style import band_style, distinct_colours
from bvar_core.charts.exhibits.fan import brief_history, fan_panel
from bvar_core.charts.exhibits.provenance import About
from bvar_core.errors import InputError
from bvar_core.forecast.summaries.bands import Fan, fan_of_quantiles
from bvar_core.formatting import chance, digits_for, number, percent, quantity

_HISTORY_YEARS = 2
_POINTS = 400
_DRAWN_TAIL = 0.002


def weighted_names(pool: Combination) -> list[str]:
    return [
        f"{component.name} ({percent(weight)})" for component, weight in zip(pool.components, pool.weights, strict=True)
    ]


def _everyone(pool: Combination) -> list[tuple[Component, str, str]]:
    """Each member and then the pool, with its label and colour."""
    components = [*pool.components, pool.pool]
    labels = weighted_names(pool)
    return list(
        zip(components, [*labels, pool.pool.name], distinct_colours([each.role for each in components]), strict=True)
    )


def _fan(pool: Combination, component: Component, bands: str | None) -> Fan:
    """Over the run's periods, with gaps where the pool has none."""
    places = pool.forecast.periods.get_indexer(pool.periods)

    def spaced(values: np.ndarray) -> np.ndarray:
        whole = np.full(places[-1] + 1, np.nan)
        whole[places] = values
        return whole

    fan = fan_of_quantiles(component.quantiles, band_style(bands))
    return Fan(
        spaced(fan.median), tuple(replace(band, low=spaced(band.low), high=spaced(band.high)) for band in fan.bands)
    )


def _place(pool: Combination, period: str | None) -> int:
    known = list(pool.periods.astype(str))
    if period is not None and period not in known:
        raise InputError(f"'{period}' is not in the pool. Choose a period from {known[0]} to {known[-1]}.")
    return known.index(period or known[-1])


def _sentence(pool: Combination, at: int) -> str:
    low, median, high = pool.pool.marginals[at].quantile([0.05, 0.5, 0.95])
    digits, unit = digits_for([low, high]), pool.forecast.unit
    others = ", ".join(
        f"{each.name} {quantity(float(each.marginals[at].quantile(0.5)), unit, digits)}" for each in pool.components
    )
    return (
        f"{pool.forecast.title} in {pool.periods[at]}: combined median {quantity(median, unit, digits)}, "
        f"{percent(0.9)} between {quantity(low, unit, digits)} and {quantity(high, unit, digits)}. "
        f"The members' medians: {others}."
    )


def fans_chart(pool: Combination, about: About, *, period: str | None = None, bands: str | None = None) -> Chart:
    last = pool.forecast.periods.get_loc(pool.periods[-1]) + 1
    cut = {name: getattr(pool.forecast, name)[..., :last] for name in ("paths", "observed", "outturns")}
    forecast = replace(pool.forecast, periods=pool.forecast.periods[:last], **cut)
    panels = [
        replace(
            fan_panel(
                forecast,
                colour,
                fan=_fan(pool, component, bands),
                history_years=brief_history(forecast, _HISTORY_YEARS),
            ),
            title=label,
        )
        for component, label, colour in _everyone(pool)
    ]
    at = _place(pool, period)
    ends = pool.pool.marginals[at].quantile([0.05, 0.5, 0.95])
    median = quantity(ends[1], forecast.unit, digits_for(ends))
    return Chart(
        title=f"{forecast.title}: the fans and their pool",
        message=f"{forecast.title} in {pool.periods[at]}: the combined forecast is {median}",
        panels=panels,
        shared_y=True,
        sentence=_sentence(pool, at),
        **about,
    )


def densities_chart(pool: Combination, about: About, *, period: str | None = None) -> Chart:
    at, unit = _place(pool, period), pool.forecast.unit
    ends = np.array(
        [component.marginals[at].quantile([_DRAWN_TAIL, 1 - _DRAWN_TAIL]) for component, _, _ in _everyone(pool)]
    )
    x = np.unique(
        np.r_[np.linspace(ends.min(), ends.max(), _POINTS), np.linspace(ends[:, 0], ends[:, 1], _POINTS // 4).ravel()]
    )
    digits, outturn = digits_for(ends), pool.outturns.iloc[at]
    marks: list[Mark] = []
    for component, label, colour in _everyone(pool):
        marginal, pooled = component.marginals[at], component is pool.pool
        if (heights := marginal.pdf(x)).any():
            dash: Dash = "dash" if component.role == "official" else "solid"
            marks.append(Line(x, heights, label, colour, dash, width=2.6 if pooled else 1.8, fill=pooled))
        low = marginal.support[0]
        if not pooled and np.isfinite(low) and (mass := marginal.mass_at(low)) >= 0.001:
            share = percent(1) if mass == 1 else chance(mass)
            marks.append(Rule(low, f"{component.name}, {share} at exactly {quantity(low, unit)}", colour, "dot", True))
    spans = {component.name: component.marginals[at].quantile([0.05, 0.95]) for component, _, _ in _everyone(pool)}
    ranges = [f"{name} {' to '.join(quantity(end, unit, digits) for end in span)}" for name, span in spans.items()]
    sentence = f"The central {percent(0.9)} of each: {'; '.join(ranges)}."
    if np.isfinite(outturn):
        marks.append(Rule(outturn, f"Outturn {quantity(outturn, unit, digits)}", dash="solid", vertical=True))
        scores = pool.log_scores().loc[pool.periods[at]]
        listed = ", ".join(f"{name} {_text(score)}" for name, score in scores.items())
        sentence = (
            f"The outturn was {quantity(outturn, unit, digits)}. Its log score, where higher is better: {listed}."
        )
    panel = Panel(marks, unit="Probability density", x_label=unit, hide_y=True)
    return Chart(
        title=f"{pool.forecast.title} in {pool.periods[at]}: the densities", panels=[panel], sentence=sentence, **about
    )


def _text(score: float) -> str:
    return number(score, 2) if np.isfinite(score) else "ruled out"


def scores_table(pool: Combination, about: About) -> Table:
    scores = pool.log_scores()
    if scores.empty:
        raise InputError("No outturn is known for these periods. Pool a run whose sample ends before its data do.")
    outturns, means = pool.outturns.dropna(), scores.mean()

    def cells(values: np.ndarray) -> list[Cell]:
        return [float(score) if np.isfinite(score) else _text(score) for score in values]

    rows = [[str(period), outturns[period], *cells(scores.loc[period].to_numpy())] for period in scores.index]
    return Table(
        title=f"{pool.forecast.title}: log scores of the outturns",
        columns=[Column("Period"), Column("Outturn", 2), *(Column(name, 2) for name in scores)],
        rows=[*rows, ["Mean", None, *cells(means.to_numpy())]],
        sentence=f"Higher is better. The best on average is {means.idxmax()}, at {_text(means.max())}.",
        **about,
    )


def quantiles_table(pool: Combination, about: About) -> Table:
    names = {"period": "Period", "q05": "5%", "q16": "16%", "q50": "Median", "q84": "84%", "q95": "95%", "mean": "Mean"}
    table = pool.quantiles()[list(names)].rename(columns=names)
    for component in pool.components:
        table[f"{component.name}, median"] = component.quantiles(np.array([0.5]))[:, 0]
    return Table.from_frame(
        table,
        digits=max(2, digits_for(table[["5%", "95%"]])),
        title=f"{pool.forecast.title}: the combined fan" + f" ({pool.forecast.unit})" * bool(pool.forecast.unit),
        sentence=_sentence(pool, len(pool.periods) - 1),
        **about,
    )
