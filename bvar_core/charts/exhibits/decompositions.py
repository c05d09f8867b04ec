"""Charts of variance and historical decompositions, and the table of how well shocks are identified."""

from functools import partial

import numpy as np

from bvar_core.analysis.identification.identified import identify, notices_for, of_members
from bvar_core.analysis.identification.notices import share_of
from bvar_core.analysis.identification.shocks import Scheme, identified_with
from bvar_core.analysis.responses.decompositions import (
    OTHERS,
    SCENARIO,
    historical_decomposition,
    variance_decomposition,
)
from bvar_core.analysis.responses.views import labels
from bvar_core.arrays import Floats
from bvar_core.charts.description.chart import Bars, Cell, Chart, Column, Line, Mark, Panel, Span, Table
from bvar_core.charts.description.style import series_colour
from bvar_core.charts.exhibits.provenance import about
from bvar_core.charts.exhibits.responses import identification, identified_chart, periods_words
from bvar_core.forecast.run import Run
from bvar_core.formatting import digits_for, number, percent
from bvar_core.notices import ranked
from bvar_core.reading.periods import PERIOD_NOUNS

_GREY = "#c3cad3"
_REST = "All the others", _GREY
_MOST_COLOURS = 7


def _titles(run: Run, names: list[str], scheme: Scheme) -> list[str]:
    titles = {} if scheme else {variable.name: variable.title for variable in run.spec.variables}
    texts = [name if name in (OTHERS, SCENARIO) else f"{titles.get(name, name)} shock" for name in names]
    return [text if name in titles else text[0].upper() + text[1:] for name, text in zip(names, texts, strict=True)]


def _stacks(titles: list[str], parts: Floats) -> list[tuple[Floats, str, str]]:
    """Each shock's part of ... × shock, with its name and colour. Of too many to tell apart, the largest."""
    sizes = np.abs(parts).reshape(-1, len(titles)).sum(axis=0) * [title.lower() != OTHERS for title in titles]
    kept = np.sort(np.argsort(-sizes)[: _MOST_COLOURS - (len(titles) > _MOST_COLOURS)]).tolist()
    stacks = [
        (parts[..., j], titles[j], _GREY if titles[j].lower() == OTHERS else series_colour(place))
        for place, j in enumerate(kept)
    ]
    return stacks + [(np.delete(parts, kept, axis=-1).sum(axis=-1), *_REST)] * (len(kept) < len(titles))


def variance_chart(run: Run, horizon: int, date: str | None = None, scheme: Scheme = (), view: str = "model") -> Chart:
    """At the dynamics of one date, if the model's change. A mixture's shares are its members' mean."""
    found = variance_decomposition(run, horizon, scheme, date, view)
    steps, shocks, shares = np.arange(1.0, horizon + 1), _titles(run, found.shocks, scheme), found.mean
    if scheme or len(shocks) <= _MOST_COLOURS:
        stacks = _stacks(shocks, shares)
    else:
        own = np.einsum("hii->hi", shares)[..., None]
        stacks = _stacks(["Its own shock", *shocks], np.concatenate([own, shares * (1 - np.eye(len(shocks)))], axis=2))
    titles = [labels(run, index, view)[0] for index in range(len(run.variables))]
    panels = [
        Panel(
            [Bars(steps, part[:, i], name, colour) for part, name, colour in stacks],
            title,
            x_label=f"{PERIOD_NOUNS[run.sample.per_year].capitalize()}s ahead",
            y_range=(0, 1),
            percent=True,
            stacked=True,
        )
        for i, title in enumerate(titles)
    ]
    # A variable's own shock is no news, and nor are the shocks without a name.
    telling = shares[-1] * [name != OTHERS for name in found.shocks] if scheme else shares[-1] - np.eye(len(shocks))
    i, j = np.unravel_index(telling.argmax(), telling.shape)
    sentence = (
        f"{periods_words(run, horizon).capitalize()} ahead, the {shocks[j]} accounts for "
        f"{percent(shares[-1, i, j])} of the uncertainty about {titles[i]}"
        f"{', the largest spillover' if i != j and not scheme else ''}."
    )
    sentence += " Each share is the weighted mean of the members'." * run.is_mixture
    title = "Which shocks make the forecast uncertain" + (f", at the dynamics of {date}" if date else "")
    return identified_chart(run, title, panels, sentence, scheme, found.notices)


def history_chart(run: Run, variable: str, years: int | None = None, scheme: Scheme = ()) -> Chart:
    history, i, ahead = historical_decomposition(run, scheme), run.index_of(variable), len(run.periods)
    shocks, shown = _titles(run, history.shocks, scheme), slice(years and -years * run.sample.per_year - ahead, None)
    periods, parts = history.periods[shown], history.contributions[shown, i]
    gap, now, stacks = parts.sum(axis=1), -ahead - 1, _stacks(shocks, parts)
    marks: list[Mark] = [
        Span(periods[now], None, "Forecast"),
        *(Bars(periods, *stack) for stack in stacks),
        Line(periods, gap, "Data and mean forecast, less the path without shocks", spiky=True),
    ]
    ordinary = np.column_stack([part for part, _, _ in stacks])[~periods.isin(run.sample.periods[run.sample.excluded])]
    # Scaled to the periods that the model was fitted to, so that a pandemic does not flatten the rest.
    y_range = _stacked_range(ordinary) if 0 < len(ordinary) < len(parts) else None
    panel = Panel(marks, unit=run.sample.units[i], y_range=y_range, stacked=True)
    title, largest = run.spec.variables[i].title, int(np.abs(parts[now]).argmax())
    digits = digits_for([*parts[now], 0])
    sentence = (
        f"In {periods[now]}, {title} was {number(abs(gap[now]), digits)} {'above' if gap[now] > 0 else 'below'} its "
        f"path without shocks. The largest part: {shocks[largest]}, {number(parts[now, largest], digits)}."
    )
    sentence += " The parts are the weighted mean of the members', over the periods they share." * run.is_mixture
    return identified_chart(run, f"Which shocks moved {title}", [panel], sentence, scheme, history.notices)


def _stacked_range(parts: Floats) -> tuple[float, float]:
    return 1.15 * float(np.minimum(parts, 0).sum(axis=1).min()), 1.15 * float(np.maximum(parts, 0).sum(axis=1).max())


def identification_table(run: Run, scheme: Scheme) -> Table:
    """For each member, the share of rotations accepted, and each instrument's F."""
    signed = identified_with(scheme, [shock.name for shock in scheme if not shock.instrument]) * any(
        not shock.instrument for shock in scheme
    )
    cells: dict[str, dict[int, Cell]] = {}
    said = []
    for group in filter(None, [signed, *((shock,) for shock in scheme if shock.instrument)]):
        said += notices_for(run, group)
        for place, found in of_members(run, partial(identify, scheme=group))[0].items():
            if found.accepted is not None:
                cells.setdefault("Rotations accepted", {})[place] = share_of(found.accepted)
                cells.setdefault("Independent draws", {})[place] = number(found.effective, 0)
            for facts in (notice.facts for notice in found.notices if notice.code == "first_stage"):
                cells.setdefault(f"F of {facts['shock']}", {})[place] = number(facts["f"], 1)
    rows = [
        [member.name, *(own.get(place, "none") for own in cells.values())] for place, member in enumerate(run.members)
    ]
    return Table(
        title="How well the shocks are identified",
        columns=[Column("Model"), *(Column(name, figures=True) for name in cells)],
        rows=rows,
        sentence=identification(run, scheme),
        source=about(run)["source"],
        notices=ranked([*about(run)["notices"], *said]),
    )
