"""Charts of impulse responses."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from bvar_core.analysis.identification.shocks import Scheme
from bvar_core.analysis.responses.comparison import REGIMES, ByRegime
from bvar_core.analysis.responses.shock import Shock, linear_responses
from bvar_core.analysis.responses.table import notices_of, response_draws
from bvar_core.analysis.responses.views import in_view, labels
from bvar_core.arrays import Floats
from bvar_core.charts.description.chart import Bands, Chart, Line, Mark, Panel, Rule
from bvar_core.charts.description.style import distinct_colours, series_colour
from bvar_core.charts.exhibits.provenance import about, as_member
from bvar_core.forecast.run import Run
from bvar_core.forecast.summaries.bands import fan_of, parse_bands
from bvar_core.formatting import digits_for, number
from bvar_core.notices import Notice, ranked
from bvar_core.reading.periods import PERIOD_NOUNS

_ZERO = Rule(0, colour="muted", dash="solid")
_MOST_DATES, _DRAWS_AT_EACH_DATE = 140, 200


def shock_words(run: Run, shock: Shock) -> str:
    title, move = run.spec.variables[shock.variable].title, "rise" if shock.size > 0 else "fall"
    if not shock.in_units and shock.name:
        return f"a one-standard-deviation {shock.name} shock" + ", reversed" * (shock.size < 0)
    if not shock.in_units:
        return f"a one-standard-deviation {move} in {title}"
    in_points = run.sample.units[shock.variable].startswith(("%", "percent"))
    points = f" percentage point{'s' * (abs(shock.size) != 1)}" * in_points
    return f"a {move} of {number(abs(shock.size))}{points} in {title}" + f", by the {shock.name} shock" * bool(
        shock.name
    )


def identification(run: Run, scheme: Scheme = ()) -> str:
    if scheme:
        titles = {variable.name: variable.title for variable in run.spec.variables}
        return " ".join(f"The {shock.name} shock: {shock.words(titles)}." for shock in scheme)
    orders = [", ".join(part.spec.variables[i].title for i in part.sample.order) for part in run.parts]
    if len(set(orders)) > 1:
        orders = [f"{order} in {member.name}" for member, order in zip(run.members, orders, strict=True)]
    return f"Cholesky order: {'; '.join(dict.fromkeys(orders))}."


def identified_chart(
    run: Run, title: str, panels: Sequence[Panel], sentence: str, scheme: Scheme, said: Sequence[Notice]
) -> Chart:
    """A chart whose source line also says how its shocks are identified."""
    made = about(run)
    source, notices = f"{identification(run, scheme)} {made['source']}", ranked([*made["notices"], *said])
    return Chart(title=title, panels=panels, sentence=sentence, source=source, notices=notices)


def _of_shock(
    run: Run, shock: Shock, title: str, panels: Sequence[Panel], sentence: str, said: Sequence[Notice] | None = None
) -> Chart:
    own = tuple(each for each in shock.scheme if each.name == shock.name)
    return identified_chart(run, title, panels, sentence, own, notices_of(run, shock) if said is None else said)


def periods_words(run: Run, count: int) -> str:
    return f"{count} {PERIOD_NOUNS[run.sample.per_year]}{'' if count == 1 else 's'}"


def _after(run: Run) -> str:
    return f"{PERIOD_NOUNS[run.sample.per_year].capitalize()}s after the shock"


def _panels(
    run: Run, cases: Mapping[str, tuple[Floats, str]], view: str, lines: Mapping[str, Floats] | None = None
) -> list[Panel]:
    """A panel for each variable. `cases` are named draws with a colour; the first is filled and the rest outlined."""
    style, panels = parse_bands("68/90" if len(cases) == 1 else "68"), []
    for i in range(len(run.variables)):
        marks: list[Mark] = []
        for name, (effects, colour) in cases.items():
            steps = np.arange(effects.shape[1], dtype=float)
            fan = fan_of(effects[:, :, i], style)
            crowded = len(cases) > 2 and marks
            marks.append(
                Line(steps, fan.median, name, colour) if crowded else Bands(steps, fan, name, colour, bool(marks))
            )
        for name, effects in (lines or {}).items():
            marks.append(Line(steps, np.median(effects[:, :, i], axis=0), name, "history", "dash", 1.5))
        panels.append(Panel([*marks, _ZERO], *labels(run, i, view), _after(run)))
    return panels


def _focus(run: Run, shock: Shock, effects: Floats) -> tuple[int, int]:
    """The other variable that moves most for its usual size, and when. With no other, the shocked one.

    Of a named shock, the variables that define it come first.
    """
    moves = np.abs(np.median(effects, axis=0)) / run.sample.scales
    defining = [name for each in shock.scheme if each.name == shock.name for name in each.variables[1:]]
    moves *= np.isin(run.variables, defining) if defining else 1
    if moves.shape[1] > 1:
        moves[:, shock.variable] = -1
    step, variable = np.unravel_index(moves.argmax(), moves.shape)
    return int(variable), int(step)


def _sentence(run: Run, shock: Shock, cases: Mapping[str, Floats], view: str) -> str:
    variable, step = _focus(run, shock, next(iter(cases.values())))
    quantiles = {name: np.quantile(effects[:, step, variable], [0.16, 0.5, 0.84]) for name, effects in cases.items()}
    digits = digits_for(list(quantiles.values()))
    figures = [
        f"{number(median, digits)} (68% between {number(low, digits)} and {number(high, digits)}) {name}".strip()
        for name, (low, median, high) in quantiles.items()
    ]
    when = f"after {periods_words(run, step)}" if step else "on impact"
    return f"{labels(run, variable, view)[0]} responds most {when}: by {'; by '.join(figures)}."


def response_chart(run: Run, shock: Shock, horizon: int, view: str, rows: Sequence[int] = ()) -> Chart:
    """Of a linear model, of one with drifting coefficients at these rows of the sample, or of a mixture."""
    dates = [str(run.sample.periods[row]) for row in rows] or [""]
    draws = {date: response_draws(run, shock, horizon, at=date or None) for date in dates}
    said = [
        notice.about(date) if dates[1:] else notice for date in dates for notice in notices_of(run, shock, date or None)
    ]
    return chart_of_draws(run, shock, draws, view, said)


def chart_of_draws(run: Run, shock: Shock, by_date: Mapping[str, Floats], view: str, said: Sequence[Notice]) -> Chart:
    effects = {date: in_view(run, draws, view) for date, draws in by_date.items()}
    colours = distinct_colours([run.colour] * len(effects))
    cases = {name: (draws, colour) for (name, draws), colour in zip(effects.items(), colours, strict=True)}
    sentence = _sentence(run, shock, {name and f"in {name}": draws for name, draws in effects.items()}, view)
    return _of_shock(run, shock, f"Responses to {shock_words(run, shock)}", _panels(run, cases, view), sentence, said)


def through_time_chart(run: Run, shock: Shock, horizon: int, view: str) -> Chart:
    """Of a mixture, its first member whose dynamics change."""
    part = run.part(supporting="changing_dynamics")
    return as_member(run, part, _through_time(part, shock.in_member(run, part), horizon, view))


def _through_time(run: Run, shock: Shock, horizon: int, view: str) -> Chart:
    periods, first = run.sample.periods, run.posterior.memory
    rows = np.arange(len(periods) - 1, first - 1, -math.ceil((len(periods) - first) / _MOST_DATES))[::-1]
    found = [linear_responses(run, shock, horizon, int(row), count=_DRAWS_AT_EACH_DATE) for row in rows]
    count = min(map(len, found))
    at_horizon = [in_view(run, one[np.arange(count) * len(one) // count], view)[:, -1] for one in found]
    effects, style, colour = np.stack(at_horizon, axis=1), parse_bands("68/90"), run.colour
    panels = [
        Panel(
            [Bands(periods[rows], fan_of(effects[:, :, i], style), colour=colour), _ZERO],
            *labels(run, i, view),
        )
        for i in range(len(run.variables))
    ]
    variable, strongest = _focus(run, shock, effects)
    medians = np.median(effects[:, :, variable], axis=0)
    digits = digits_for(np.quantile(effects[:, strongest, variable], [0.16, 0.84]))
    sentence = (
        f"The median response of {run.spec.variables[variable].title} was strongest in {periods[rows[strongest]]}, at "
        f"{number(medians[strongest], digits)}; in {periods[-1]} it is {number(medians[-1], digits)}."
    )
    when = f"{periods_words(run, horizon)} after" if horizon else "on impact to"
    return _of_shock(run, shock, f"Through time: responses {when} {shock_words(run, shock)}", panels, sentence)


def regime_chart(run: Run, shock: Shock, found: ByRegime, view: str) -> Chart:
    low, high = in_view(run, found.effects[:, 0], view)
    cases = {"High regime": (high, run.colour), "Low regime": (low, series_colour(0))}
    panels = _panels(
        run, cases, view, {"Linear model, median": in_view(run, found.linear, view)} if len(found.linear) else None
    )
    sentence = _sentence(run, shock, {"from the high regime": high, "from the low regime": low}, view)
    return _of_shock(run, shock, f"Responses to {shock_words(run, shock)}, by starting regime", panels, sentence)


def sign_chart(run: Run, shock: Shock, found: ByRegime, regime: str, view: str) -> Chart:
    same, opposite = in_view(run, found.effects[REGIMES.index(regime)], view)
    own, other = ("Rise", "Fall") if shock.size > 0 else ("Fall", "Rise")
    cases = {own: (same, run.colour), f"{other}, sign reversed": (-opposite, series_colour(0))}
    sentence = _sentence(run, shock, {f"after a {own.lower()}": same, f"after a {other.lower()}": opposite}, view)
    title = f"From the {regime} regime: {shock_words(run, shock)} against a {other.lower()}"
    return _of_shock(run, shock, title, _panels(run, cases, view), f"{sentence} Without asymmetry, the lines coincide.")


def switch_chart(run: Run, shock: Shock, found: ByRegime) -> Chart:
    changes, style = 100 * found.high_regime[:, 0], parse_bands("68/90")
    steps, panels, peaks = np.arange(changes.shape[2], dtype=float), [], []
    for regime, other, leaving in zip(REGIMES, REGIMES[::-1], (changes[0], -changes[1]), strict=True):
        fan = fan_of(leaving, style)
        title = f"From the {regime} regime: chance of being in the {other} one"
        marks: list[Mark] = [Bands(steps, fan, colour=run.colour), _ZERO]
        panels.append(Panel(marks, title, "change, percentage points", _after(run)))
        step = int(np.abs(fan.median).argmax())
        peaks.append(f"{number(fan.median[step], 1)} points from the {regime} regime, after {periods_words(run, step)}")
    sentence = f"The chance of a switch changes most by {', and by '.join(peaks)}."
    return _of_shock(run, shock, f"Regime switches after {shock_words(run, shock)}", panels, sentence)
