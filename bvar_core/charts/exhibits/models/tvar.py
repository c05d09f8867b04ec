"""A threshold model's regimes: when each held, and the rule that separates them."""

import numpy as np
import pandas as pd

from bvar_core.charts.description.chart import Bands, Bars, Chart, Line, Panel, Rule, Span
from bvar_core.charts.description.style import band_style
from bvar_core.charts.exhibits.fan import excluded_spans
from bvar_core.charts.exhibits.provenance import about, of_first_member
from bvar_core.errors import InputError
from bvar_core.forecast.run import Run
from bvar_core.forecast.summaries.bands import fan_of
from bvar_core.formatting import chance, digits_for, percent, quantity
from bvar_core.reading.periods import PERIOD_NOUNS
from bvar_core.stepping.regimes import Regimes, trailing_mean

_of_own_member = of_first_member(lambda model: "regimes" in model.supports)


def reported(run: Run) -> list[Chart]:
    return [regime_chart(run), threshold_chart(run)]


@_of_own_member
def regime_chart(run: Run) -> Chart:
    """The probability of the high regime through the sample and the forecast."""
    regimes, colour = _regimes(run), run.colour
    past = _past(run, regimes)
    future = regimes.high(run.paths, run.draws).mean(axis=0)
    ahead = run.periods.insert(0, past.index[-1])
    marks = [
        Span(past.index[-1], None, "Forecast"),
        *excluded_spans(run),
        Line(past.index, past.to_numpy(), "In the sample", colour, width=1.5, fill=True),
        Line(ahead, np.r_[past.iloc[-1], future], "Forecast", "history", fill=True),
    ]
    sentence = (
        f"The high regime ({_subject(run, regimes)} above its threshold) held in {percent(past.mean())} of the sample. "
        f"Its probability is {chance(past.iloc[-1])} in {past.index[-1]} and {chance(future[-1])} in {ahead[-1]}."
    )
    panel = Panel(marks, unit="Probability; the low regime has the rest", percent=True, y_range=(0, 1.1))
    return Chart(title="Probability of the high regime", panels=[panel], sentence=sentence, **about(run))


@_of_own_member
def threshold_chart(run: Run) -> Chart:
    """The smoothed threshold variable and its fan, against the threshold's posterior."""
    regimes, colour, periods = _regimes(run), run.colour, run.sample.periods
    unit, z = run.sample.units[regimes.variable], regimes.z
    low, median, high = np.quantile(regimes.thresholds, [0.05, 0.5, 0.95])
    known = np.broadcast_to(regimes.observed[len(z) - regimes.smoothing :], (len(run.paths), regimes.smoothing))
    adjusted = regimes.adjusted(np.hstack([known, run.paths[:, :, regimes.variable]]), len(z) - regimes.smoothing)
    ahead = trailing_mean(adjusted, regimes.smoothing)[:, regimes.smoothing - 1 :]
    text = [quantity(value, unit, digits_for(z) + 1) for value in (median, low, high, z[-1])]
    marks = [
        Span(periods[-1], None, "Forecast"),
        *excluded_spans(run),
        Span(low, high, colour="official", horizontal=True),
        Bands(run.periods.insert(0, periods[-1]), fan_of(ahead, band_style()), colour=colour, joined=True),
        Rule(median, f"Threshold {text[0]}, with its 90% band", "official"),
        Line(periods, z, "Data", width=1.6, spiky=True),
    ]
    subject = _subject(run, regimes)
    smoothed = f", mean of the last {_periods(run, regimes.smoothing)}" if regimes.smoothing > 1 else ""
    smoothed += ", less its trend or seasons" if regimes.pattern else ""
    sentence = (
        f"The threshold is {text[0]} (90% between {text[1]} and {text[2]}). In {periods[-1]}, {subject} stood at "
        f"{text[3]}, {'above' if z[-1] > median else 'below'} it."
    )
    panel = Panel(marks, unit=f"{unit}{smoothed}".removeprefix(", "))
    return Chart(title=f"{subject} against its threshold", panels=[panel], sentence=sentence, **about(run))


@_of_own_member
def threshold_posterior_chart(run: Run) -> Chart:
    """A histogram, since the posterior is flat between neighbouring data values and often has several peaks."""
    regimes = _regimes(run)
    unit, subject = run.sample.units[regimes.variable], _subject(run, regimes)
    settings = run.spec.model.threshold
    allowed = np.nanquantile(regimes.z, settings.quantiles if settings else (0, 1))
    span = min(allowed[0], regimes.thresholds.min()), max(allowed[1], regimes.thresholds.max())
    counts, edges = np.histogram(regimes.thresholds, 50, span)
    bars = Bars((edges[1:] + edges[:-1]) / 2, counts / counts.sum(), "Probability", run.colour)
    low, median, high = (
        quantity(value, unit, digits_for(regimes.z) + 1) for value in np.quantile(regimes.thresholds, [0.05, 0.5, 0.95])
    )
    return Chart(
        title="Where the threshold lies",
        panels=[Panel([bars], unit="Posterior probability", x_label=f"{subject}, {unit}".strip(", "), percent=True)],
        sentence=f"The threshold's median is {median}, with 90% between {low} and {high}.",
        **about(run),
    )


@_of_own_member
def delay_chart(run: Run) -> Chart:
    regimes, settings = _regimes(run), run.spec.model.threshold
    shares = np.bincount(regimes.delays - 1, minlength=settings.max_delay if settings else 0) / len(regimes.delays)
    likeliest = int(shares.argmax())
    bars = Bars(np.arange(1.0, len(shares) + 1), shares, "Probability", run.colour)
    label = f"Delay, {PERIOD_NOUNS[run.sample.per_year]}s"
    return Chart(
        title="How soon the regime follows",
        panels=[Panel([bars], unit="Posterior probability", x_label=label, percent=True, y_range=(0, 1))],
        sentence=(
            f"The regime most likely changes {_periods(run, likeliest + 1)} after {_subject(run, regimes)} crosses "
            f"the threshold (probability {chance(shares[likeliest])})."
        ),
        **about(run),
    )


def _regimes(run: Run) -> Regimes:
    regimes = run.posterior.regimes()
    if regimes is None:
        raise InputError(f"A {run.label} has no threshold between regimes. Choose a TVAR run.")
    return regimes


def _past(run: Run, regimes: Regimes) -> pd.Series:
    rows = np.arange(run.posterior.memory, len(run.sample.periods))
    return pd.Series(regimes.probability_high(rows), run.sample.periods[rows])


def _subject(run: Run, regimes: Regimes) -> str:
    return run.spec.variables[regimes.variable].title


def _periods(run: Run, count: int) -> str:
    return f"{count} {PERIOD_NOUNS[run.sample.per_year]}{'s' * (count != 1)}"
