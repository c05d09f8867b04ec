"""The probabilities of events, as a table and period by period."""

from collections.abc import Sequence

import numpy as np

from bvar_core.charts.description.chart import Bars, Cell, Chart, Column, Panel, Table
from bvar_core.charts.exhibits.provenance import about
from bvar_core.errors import InputError
from bvar_core.forecast.run import Run
from bvar_core.forecast.summaries.events import Event, by_period, describe, describe_condition, happens
from bvar_core.formatting import chance, number


def events_table(run: Run, events: Sequence[Event]) -> Table:
    """Each event and, if there are several, all of them in the same path."""
    if not events:
        raise InputError("There is no event yet. Add one, such as inflation above 3%.")
    outcomes = np.array([happens(run, event) for event in events])
    shares = outcomes.mean(axis=1).tolist()
    rows: list[list[Cell]] = [[describe(run, event), share] for event, share in zip(events, shares, strict=True)]
    paths = f"{number(len(run.paths), 0)} simulated paths"
    sentence = f"{rows[0][0]}: {chance(shares[0])} of {paths}."
    if len(events) > 1:
        joint, every = float(outcomes.all(axis=0).mean()), "both" if len(events) == 2 else "all of them"
        rows += [[f"{every.capitalize()} together", joint], ["At least one", float(outcomes.any(axis=0).mean())]]
        sentence = (
            f"In {chance(joint)} of {paths}, {every} happen; "
            f"if they were independent it would be {chance(float(np.prod(shares)))}."
        )
    columns = [Column("Event"), Column("Probability", 1, percent=True)]
    return Table(title="How likely is it?", columns=columns, rows=rows, sentence=sentence, **about(run))


def event_chart(run: Run, event: Event) -> Chart:
    """The probability of the event's condition in each period of the forecast, whatever its window."""
    periods, holds = by_period(run, event.model_copy(update={"first": None, "last": None}))
    shares, condition = holds.mean(axis=0), describe_condition(run, event)
    peak = int(shares.argmax())
    sentence = f"{condition}: {chance(shares[-1])} chance in {periods[-1]}"
    if chance(shares[peak]) != chance(shares[-1]):
        sentence += f"; most likely in {periods[peak]}, at {chance(shares[peak])}"
    bars = Bars(periods, shares, "Probability", run.colour)
    top = min(max(1.15 * float(shares.max()), 0.05), 1)
    panel = Panel([bars], unit="Probability in each period", percent=True, y_range=(0, top))
    return Chart(title=condition, panels=[panel], sentence=f"{sentence}.", **about(run))
