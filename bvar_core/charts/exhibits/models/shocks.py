"""How large the shocks were, in any model that lets their size vary."""

from collections.abc import Sequence

import numpy as np

from bvar_core.charts.description.chart import Bands, Bars, Chart, Panel
from bvar_core.charts.exhibits.fan import excluded_spans
from bvar_core.charts.exhibits.provenance import about, as_member
from bvar_core.errors import InputError, listing
from bvar_core.forecast.run import Run
from bvar_core.forecast.summaries.bands import BandStyle, fan_of
from bvar_core.formatting import digits_for, number
from bvar_core.models.common.shocks import ShockHistory

_BANDS = BandStyle((0.68, 0.9))
_MOST_DATES = 4


def volatility_chart(run: Run, variables: Sequence[str] | None = None) -> Chart:
    """The standard deviation of each variable's own shock, given the variables ordered before it.

    Of a mixture, it shows the member with the longest sample among those whose shocks vary.
    """
    part, history = _longest_history(run)
    panels, parts = [], []
    for name in variables or run.variables:
        index = part.index_of(name)
        title, fan = part.spec.variables[index].title, fan_of(history.sizes[:, :, index], _BANDS)
        marks = [*excluded_spans(part), Bands(history.periods, fan, colour=part.colour)]
        panels.append(Panel(marks, title=title, unit=part.sample.units[index]))
        now, peak = (number(value, digits_for(fan.median) + 1) for value in (fan.median[-1], fan.median.max()))
        parts.append(f"{title}: {now} ({peak} in {history.periods[fan.median.argmax()]}).")
    sentence = f"Standard deviations of the shocks in {history.periods[-1]}, and at their highest. {' '.join(parts)}"
    title = "How large the shocks were: volatilities"
    return as_member(run, part, Chart(title=title, panels=panels, columns=2, sentence=sentence, **about(part)))


def outlier_chart(run: Run, variables: Sequence[str] | None = None) -> Chart:
    """The probability that each shock was a one-off, with over twice the scale that was usual at the time."""
    part, history = _longest_history(run, with_outliers=True)
    panels, parts = [], []
    for name in variables or run.variables:
        index = part.index_of(name)
        title, shares = part.spec.variables[index].title, history.outlier_shares[:, index]
        marks = [*excluded_spans(part), Bars(history.periods, shares, colour=part.colour)]
        panels.append(Panel(marks, title=title, unit="Probability", percent=True, y_range=(0, 1)))
        likely = np.argsort(-shares, kind="stable")[: np.count_nonzero(shares > 0.5)]
        dates = listing(map(str, history.periods[likely]), most=_MOST_DATES, quote="")
        parts.append(f"{title}: {dates or 'none'}.")
    sentence = f"Shocks that were probably one-offs, of over twice the scale usual at the time. {' '.join(parts)}"
    title = "Which shocks were exceptional: outliers"
    return as_member(run, part, Chart(title=title, panels=panels, columns=2, sentence=sentence, **about(part)))


def _longest_history(run: Run, with_outliers: bool = False) -> tuple[Run, ShockHistory]:
    for part in sorted(run.parts, key=lambda part: -len(part.sample.periods)):
        history = part.posterior.shock_history()
        if history and (history.outlier_shares.size or not with_outliers):
            return part, history
    if with_outliers:
        raise InputError(f'This {run.label} has normal shocks, so no outliers. Choose a run with errors = "t".')
    raise InputError(f"This {run.label} has no changing volatilities. Choose a run whose volatility is not constant.")
