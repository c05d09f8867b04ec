"""What changed between two runs: the figures, and the sources of the change in the forecast."""

import numpy as np
import pandas as pd

from bvar_core.analysis.changes import Change
from bvar_core.analysis.changes.decomposition import ESTIMATES, JUDGEMENT, NEW, OLD
from bvar_core.analysis.changes.months import indicators_of, monthly_figures
from bvar_core.analysis.changes.news import REVISIONS, news_of
from bvar_core.analysis.changes.vintages import figures
from bvar_core.analysis.judgement.figures import title_of
from bvar_core.charts.description.chart import Bars, Cell, Chart, Column, Mark, Markers, Panel, Table
from bvar_core.charts.description.style import SERIES
from bvar_core.charts.exhibits.provenance import about
from bvar_core.errors import InputError, listing
from bvar_core.forecast.run import Run
from bvar_core.forecast.summaries.views import SeriesForecast, series_forecast, view_of
from bvar_core.formatting import digits_for, number, quantity
from bvar_core.notices import ranked
from bvar_core.reading.periods import periods_per_year

_OTHER_NEWS = "other news"
_OWN_BARS = {
    REVISIONS: ("Revised data", "#8a8f3c"),
    _OTHER_NEWS: ("Other news", "#d98fb5"),
    ESTIMATES: ("New estimates", "muted"),
    JUDGEMENT: ("Judgement", "#a3122f"),
}
_MOST_NEWS, _MOST_CAUSES, _MOST_OF_A_SERIES = 5, 3, 4
_SURPRISING = 0.05
# Of the largest cause: a smaller one is not worth a place in the sentence.
_MINOR = 0.1


def change_chart(
    old: Run,
    new: Run,
    change: Change,
    variables: list[str] | None = None,
    *,
    view: str = "model",
    period: str | None = None,
) -> Chart:
    """Stacked bars for each variable, by default all. The sentence is about the one that moved most in `period`, by
    default a year ahead."""
    variables = variables or new.variables
    forecasts = {name: series_forecast(new, name, view) for name in variables}
    tables = {name: change.of(name, view_of(new, name, view)) for name in variables}
    bars = _bars(new, [table / _spread(forecasts[name]) for name, table in tables.items()])
    panels = []
    for name, table in tables.items():
        periods = pd.PeriodIndex(table.index, freq=forecasts[name].periods.freq)
        marks: list[Mark] = [
            Bars(periods, table[sources].sum(axis=1).to_numpy(), label, colour) for label, colour, sources in bars
        ]
        marks.append(Markers(periods, (table[NEW] - table[OLD]).to_numpy(), "Whole change", symbol="diamond"))
        title = forecasts[name].title if len(tables) > 1 else ""
        panels.append(Panel(marks, title, unit_of_change(forecasts[name].unit), stacked=True))

    first = tables[variables[0]].index
    period = period or first[min(periods_per_year(forecasts[variables[0]].periods), len(first)) - 1]
    if not (moves := {name: table.loc[period] for name, table in tables.items() if period in table.index}):
        raise InputError(f"'{period}' is not in both forecasts. Choose a period from {first[0]} to {first[-1]}.")
    most = max(moves, key=lambda name: abs(moves[name][NEW] - moves[name][OLD]) / _spread(forecasts[name]))
    told = about(new, old)
    return Chart(
        title=f"{forecasts[most].title}: why the forecast changed" if len(tables) == 1 else "Why the forecast changed",
        message=_message(new, forecasts[most], period, moves[most]),
        panels=panels,
        sentence=_sentence(new, forecasts[most], period, moves[most]),
        source=f"Changes in the means. {told['source']}",
        notices=ranked([*told["notices"], *change.notices]),
    )


def _spread(forecast: SeriesForecast) -> float:
    """The yardstick for whether a change is large: the width of the fan's middle half at its end."""
    return float(np.ptp(np.quantile(forecast.paths[:, -1], [0.25, 0.75]))) or float(forecast.paths.std()) or 1.0


def unit_of_change(unit: str) -> str:
    if unit.startswith(("%", "percentage points")):
        return unit.replace("%", "percentage points", 1)
    return f"change, {unit}".removesuffix(", ")


def _names(run: Run) -> dict[str, str]:
    """The title of each series, by the source that is its news."""
    titles = {name: title_of(run, name) for name in (*run.variables, *(each.name for each in run.spec.all_exogenous))}
    titles |= {name: title for name, title in indicators_of(run).items() if name not in titles}
    return {news_of(name): title for name, title in titles.items()}


def _bars(run: Run, scaled: list[pd.DataFrame]) -> list[tuple[str, str, list[str]]]:
    """Each bar's name, colour and sources. Sources that moved nothing are left out, and minor news is put together."""
    sizes, titles = pd.concat(scaled).abs().max(), _names(run)
    active = sizes.index[sizes > 1e-6]
    news = [source for source in titles if source in active]
    named = news if len(news) <= _MOST_NEWS else [each for each in news if each in sizes[news].nlargest(_MOST_NEWS - 1)]
    # While there are colours enough, a series has the same one in every comparison.
    order = list(titles) if len(titles) <= _MOST_NEWS else named
    found = {each: [each] for each in _OWN_BARS if each in active} | {_OTHER_NEWS: [e for e in news if e not in named]}
    first, *last = ([(*look, found[key])] if found.get(key) else [] for key, look in _OWN_BARS.items())
    own = [(f"News: {titles[each]}", SERIES[order.index(each)], [each]) for each in named]
    return [*first, *own, *(bar for bars in last for bar in bars)]


def _causes(run: Run) -> dict[str, str]:
    news = {source: f"news on {title}" for source, title in _names(run).items()}
    return {REVISIONS: "revised data", ESTIMATES: "new estimates", JUDGEMENT: "judgement", **news}


def _digits(forecast: SeriesForecast, parts: pd.Series) -> int:
    digits = digits_for([0, _spread(forecast)])
    return digits + bool(parts.drop([OLD, NEW]).abs().max() < 2 * 10**-digits)


def _message(run: Run, forecast: SeriesForecast, period: str, parts: pd.Series) -> str:
    move, digits = parts[NEW] - parts[OLD], _digits(forecast, parts)
    if number(parts[NEW], digits) == number(parts[OLD], digits):
        return f"{forecast.title} in {period}: the forecast is unchanged"
    cause = _causes(run)[str((parts.drop([OLD, NEW]) * move).idxmax())]
    return f"{forecast.title} in {period} is revised {'up' if move > 0 else 'down'}, mainly owing to {cause}"


def _sentence(run: Run, forecast: SeriesForecast, period: str, parts: pd.Series) -> str:
    old, new, causes = parts[OLD], parts[NEW], parts.drop([OLD, NEW])
    digits, words = _digits(forecast, parts), _causes(run)
    was, now = (quantity(value, forecast.unit, digits) for value in (old, new))
    moved = f"stays at {now}" if was == now else f"is {'up' if new > old else 'down'} from {was} to {now}"
    largest = causes[causes.abs().nlargest(_MOST_CAUSES).index]
    largest = largest[largest.abs() >= _MINOR * causes.abs().max()].round(digits)
    amounts = {words[str(source)]: value for source, value in largest.items() if value}
    # So that the figures add up as they are printed.
    if amounts and (rest := round(round(new, digits) - round(old, digits) - largest.sum(), digits)):
        amounts["the rest"] = rest
    because = listing((f"{cause} ({signed(value, digits)})" for cause, value in amounts.items()), quote="")
    return (
        f"{forecast.title} in {period}: the mean forecast {moved}"
        + f", a change made up of {because}" * bool(amounts)
        + "."
    )


def signed(value: float, digits: int) -> str:
    return "+" * bool(round(value, digits) > 0) + number(value, digits)


def digits_between(expected: float, published: float) -> int:
    """The decimals for a series in its own units: as many as publishers give figures of that size."""
    size = max(abs(expected), abs(published))
    return 0 if size >= 10_000 else 1 if size >= 1000 else 2 if size >= 0.5 else digits_for([0, size]) + 1


def figures_table(old: Run, new: Run) -> Table:
    """New figures against what was expected, then each series' latest revised ones. Excel gets them all."""
    found = figures(old, new).sort_values("is_new", ascending=False, kind="stable")
    units = dict(zip(new.variables, new.sample.units, strict=True))
    scales = dict(zip(new.variables, new.sample.scales, strict=True))
    latest = found.groupby(["is_new", "variable"]).tail(_MOST_OF_A_SERIES).index
    shown: list[list[Cell]] = []
    exact: list[list[Cell]] = []
    for key, name, period, is_new, was, now, rank in found.itertuples():
        kind = "New" if is_new else "Withdrawn" if np.isnan(now) else "Revised"
        title = title_of(new, name) + f" ({units.get(name)})" * bool(units.get(name))
        digits = max(digits_for([0, scales.get(name, now - was)]), 2 * (np.nanmax(np.abs([was, now])) < 100))
        exact.append([title, str(period), kind, was, now, now - was, rank])
        if key in latest:
            texts = [number(was, digits), number(now, digits), signed(now - was, digits)]
            shown.append([title, str(period) + f", {kind.lower()}" * (not is_new), *texts, rank])

    months = monthly_figures(old, new)
    for title, period, is_new, was, now, rank in months.itertuples(index=False):
        digits, title = digits_between(was, now), f"{title} (as published)"
        exact.append([title, str(period), "New" if is_new else "Revised", was, now, now - was, rank])
        texts = [number(was, digits), number(now, digits), signed(now - was, digits)]
        shown.append([title, str(period) + ", revised" * (not is_new), *texts, rank])

    headings = ["Expected, or old figure", "Published", "Difference"]
    labels, last = [Column("Series"), Column("Period"), Column("Figure")], Column("Percentile in the old fan", 0, True)
    titled = found.assign(title=[title_of(new, name) for name in found["variable"]])
    every = pd.DataFrame([*titled.to_dict("records"), *months.to_dict("records")], columns=months.columns)
    sentence, told = _about_figures(every), about(new, old)
    whole = Table(
        title="New and revised figures",
        columns=[*labels, *(Column(heading, 2) for heading in headings), last],
        rows=exact,
        sentence=sentence,
        **told,
    )
    return Table(
        title=whole.title,
        message=_largest_surprise(every),
        columns=[*labels[:2], *(Column(heading, figures=True) for heading in headings), last],
        rows=shown,
        sentence=sentence
        + " Each series' latest are shown; the Excel export has them all." * (len(shown) < len(exact)),
        in_numbers=whole,
        **told,
    )


def _about_figures(found: pd.DataFrame) -> str:
    if found.empty:
        return "The two runs have the same figures."
    new, revised = int(found["is_new"].sum()), int((~found["is_new"]).sum())
    sentence = f"{new or 'No'} {'figure is' if new == 1 else 'figures are'} new, and {revised or 'none'} revised."
    return f"{sentence} {surprise}." if (surprise := _largest_surprise(found)) else sentence


def _largest_surprise(found: pd.DataFrame) -> str:
    if (ranks := found["rank"].dropna()).empty:
        return ""
    most = found.loc[(ranks - 0.5).abs().idxmax()]
    side = "higher" if most["now"] > most["was"] else "lower"
    outside = ", and outside the old 90% band" * bool(min(most["rank"], 1 - most["rank"]) < _SURPRISING)
    subject = f"{most['title']} in {most['period']}"
    return f"The largest surprise was {subject}: {side} than expected{outside}"
