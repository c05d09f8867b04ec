"""A run before and after judgement."""

from functools import lru_cache

import numpy as np

from bvar_core.analysis.judgement import judgement_of
from bvar_core.analysis.judgement.figures import figures_of, forecasts_for, rows_of, words
from bvar_core.analysis.judgement.scenarios.effects import undecided_rate
from bvar_core.analysis.judgement.statements import Condition, Regime, Tilt
from bvar_core.analysis.judgement.tilting import tilted_values
from bvar_core.charts.description.chart import Cell, Chart, Column, Table
from bvar_core.charts.description.style import band_style
from bvar_core.charts.exhibits.fan import brief_history, fan_panel, joined_bands
from bvar_core.charts.exhibits.provenance import about
from bvar_core.data.roles import with_role
from bvar_core.forecast.run import Run
from bvar_core.forecast.summaries.views import series_forecast
from bvar_core.formatting import chance, digits_for, number, percent, quantity, separators

_HISTORY_YEARS = 3
_NOTICEABLE = 0.1
# Lighter than the data, and dark enough to be seen on any fan.
_BEFORE = "#6b7686"


def size_sentence(after: Run) -> str:
    size, count = after.summary["effective_sample_size"], len(after.paths)
    return f"The effective sample size is {number(size, 0)} of {number(count, 0)} paths ({percent(size / count)})."


def before_after_chart(before: Run, after: Run, *, view: str = "model") -> Chart:
    panels, style = [], band_style(None)
    for variable in after.variables:
        was, now = series_forecast(before, variable, view), series_forecast(after, variable, view)
        outline = joined_bands(was, was.fan(style), name="Before", colour=_BEFORE, outline=True)
        panels.append(
            fan_panel(
                now,
                after.colour,
                fan=now.fan(style),
                name="After",
                history_years=brief_history(now, _HISTORY_YEARS),
                over=[outline],
            )
        )
    said = "; ".join(words(after, statement) for statement in judgement_of(after).statements)
    return Chart(
        title="Before and after the judgement",
        message=_largest_move(before, after, view, separators()),
        panels=panels,
        sentence=f"{said}. {undecided_rate(after, judgement_of(after))}".strip(),
        **about(after),
    )


# The chart and the table of one judgement share it. The separators are only part of the key.
@lru_cache(1)
def _largest_move(before: Run, after: Run, view: str, separators: str) -> str:
    """Of a median, in standard deviations. Inflation and output count first, and what was stated counts last."""
    stated, moves = {getattr(each, "variable", None) for each in judgement_of(after).statements}, []
    foremost = [with_role(after.sample, role) for role in ("inflation", "output")]
    for variable in after.variables:
        was, now = (series_forecast(run, variable, view) for run in (before, after))
        earlier, later = (forecast.medians for forecast in (was, now))
        spread = was.paths.std(axis=0)
        sizes = np.abs(later - earlier) / np.where(spread > 0, spread, np.inf)
        at = int(sizes.argmax())
        digits = digits_for(np.percentile(was.paths[:, at], [5, 95]))
        old, new = (quantity(medians[at], now.unit, digits) for medians in (earlier, later))
        verb = "raises" if later[at] > earlier[at] else "lowers"
        if old != new and sizes[at] > _NOTICEABLE:
            said = f"The judgement {verb} {now.title} in {now.periods[at]} from {old} to {new}"
            moves.append((variable not in stated, variable in foremost, sizes[at], said))
    return max(moves)[-1] if moves else "The judgement hardly moves the medians"


def statements_table(before: Run, after: Run) -> Table:
    """Each statement beside what the model alone said about it."""
    rows: list[list[Cell]] = [
        [words(after, statement), _standing(before, statement), _standing(after, statement)]
        for statement in judgement_of(after).statements
    ]
    columns = [Column("Statement"), Column("The model alone"), Column("With the judgement")]
    title, size = "The judgement and the model", size_sentence(after)
    message = "What we assume, beside what the model alone expects"
    return Table(title=title, message=message, columns=columns, rows=rows, sentence=size, workings=size, **about(after))


def _standing(run: Run, statement: Condition | Regime | Tilt) -> str:
    for given in (each for member in run.members for each in member.sample.terms.given):
        if isinstance(statement, Condition) and statement.variable == given.settings.name:
            ends = given.values[[figures_of(statement, run.periods)[end].period for end in (0, -1)]]
            return " to ".join(dict.fromkeys(number(value, 2) for value in ends)) + ", as modelled"
    if isinstance(statement, Tilt):
        values = tilted_values(run, statement)
        if statement.probability is None:
            moment = "mean" if statement.median is None else "median"
            return f"{moment} {number(float(getattr(np, moment)(values)), 2)}"
        below = (values <= statement.value).mean()
        return f"chance {percent(below if statement.above is None else 1 - below, 1)}"
    if isinstance(statement, Regime):
        rows = rows_of(statement.period, statement.until or statement.period, run.periods)
        # Of a mixture, only the paths of members with regimes count.
        states = [rule.high(part.paths, part.draws) for part in run.parts if (rule := part.posterior.regimes())]
        holds = np.concatenate(states)[:, rows] == (statement.state == "high")
    else:
        figures, (low, high) = figures_of(statement, run.periods), statement.bounds
        values = np.column_stack([forecast.paths[:, at] for forecast, at in forecasts_for(run, figures)])
        if statement.values and len(set(statement.values)) > 1:
            first, last = (number(float(np.median(values[:, end])), 2) for end in (0, -1))
            return f"median {first} to {last}"
        if statement.values or statement.value is not None:
            return f"median {number(float(np.median(values.mean(axis=1))), 2)}"
        slack = 1e-8 * np.abs(values).mean()
        holds = (values >= low - slack) & (values <= high + slack)
    return f"chance {percent(1) if holds.all() else chance(holds.all(axis=1).mean())}"


def changes_table(before: Run, after: Run, *, view: str = "model") -> Table:
    """The median of every variable and period, and how far the judgement moved it."""
    columns, values = [Column("Period")], []
    for variable in after.variables:
        was, now = (series_forecast(run, variable, view) for run in (before, after))
        earlier, medians = (forecast.medians for forecast in (was, now))
        columns += [Column(now.title, 2), Column("Change", 2)]
        values += [medians, medians - earlier]
    rows: list[list[Cell]] = [
        [str(period), *row] for period, row in zip(now.periods, np.array(values).T.tolist(), strict=True)
    ]
    title, message = "Medians after the judgement, and their change", _largest_move(before, after, view, separators())
    return Table(title=title, message=message, columns=columns, rows=rows, **about(after))
