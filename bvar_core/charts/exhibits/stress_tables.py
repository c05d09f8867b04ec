"""The tables of a vetted scenario."""

from collections.abc import Mapping, Sequence

import numpy as np

from bvar_core.analysis.stress import Assessment
from bvar_core.analysis.stress.severity import EPISODES
from bvar_core.analysis.stress.verdict import of_paths
from bvar_core.charts.description.chart import Cell, Column, Table
from bvar_core.charts.exhibits.provenance import about
from bvar_core.errors import InputError
from bvar_core.formatting import digits_for
from bvar_core.notices import Notice

_MISFITS_SHOWN = 8


def _with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def _share(share: float, count: int) -> str:
    return (
        of_paths(share, count).removesuffix(" paths").removesuffix(" of").capitalize().replace(" in ", "\u00a0in\u00a0")
    )


def verdict_table(vetted: Assessment, name: str) -> Table:
    return Table(
        title=f"{name}: the verdict",
        columns=[Column("Question"), Column("Answer"), Column("Why")],
        rows=[[answer.question, answer.short, answer.reason] for answer in vetted.answers],
        source=about(vetted.run)["source"],
        notices=[*vetted.run.notices, *(Notice("scenario", "note", f"{name}: {note}") for note in vetted.notes)],
    )


def severity_table(vetted: Assessment, name: str) -> Table:
    count, digits = len(vetted.run.paths), digits_for([0, *(measure.value for measure in vetted.severity)])
    columns = [Column("Measure"), Column("Scenario", digits), Column("Paths as bad")]
    for rank in ("Worst in the data", "Second", "Third")[:EPISODES]:
        columns += [Column(rank, digits), Column("When")]
    rows = []
    for measure in vetted.severity:
        row: list[Cell] = [_with_unit(measure.name, measure.unit), measure.value, _share(measure.as_bad, count)]
        row += [cell for episode in measure.episodes for cell in episode]
        rows.append(row + [None] * (len(columns) - len(row)))
    title = f"{name}: severity beside history"
    return Table(title=title, columns=columns, rows=rows, sentence=str(vetted.answers[0]), **about(vetted.run))


def misfit_table(vetted: Assessment, name: str) -> Table:
    worst = vetted.misfits[:_MISFITS_SHOWN]
    digits = max(2, digits_for([each.value for each in worst]))
    headings = ["Variable", "Period", "Scenario", "The other cells imply"]
    return Table(
        title=f"{name}: the cells that fit least",
        columns=[*(Column(heading, digits) for heading in headings), Column("Gap in standard deviations", 1)],
        rows=[
            [_with_unit(each.title, each.unit), each.when, each.value, each.expected, each.residual] for each in worst
        ],
        sentence=vetted.plausibility,
        **about(vetted.run),
    )


def joint_table(vetted: Assessment, name: str, sides: Mapping[str, str]) -> Table:
    if not sides:
        raise InputError("Choose at least one variable that stays below or above the nearest path.")
    run = vetted.run
    events = {f"{run.spec.variables[run.index_of(own)].title} {side}": {own: side} for own, side in sides.items()}
    wording = " and ".join(events)
    if len(sides) > 1:
        events["All together"] = dict(sides)
    shares = np.array([vetted.joint_probability(event) for event in events.values()]).T
    periods, count = run.periods[: vetted.span], len(run.paths)
    sentence = f"{of_paths(shares[0, -1], count)} have {wording} the nearest path in {periods[0]}"
    if len(periods) > 1:
        sentence += f"; {of_paths(shares[-1, -1], count)} stay so until {periods[-1]}"
    return Table(
        title=f"{name}: the chance of staying beyond the nearest path",
        columns=[
            Column("In every period until"),
            *(Column(event, 3 if count > 10_000 else 2, percent=True) for event in events),
        ],
        rows=[
            [str(period), *(share or _share(0, count) for share in row)]
            for period, row in zip(periods, shares.tolist(), strict=True)
        ],
        sentence=f"{sentence[0].upper()}{sentence[1:]}.",
        **about(run),
    )


def numbers_table(vetted: Assessment, name: str) -> Table:
    """The scenario in the model's units, filled in, and then its nearest path."""
    run, span = vetted.run, vetted.span
    whole = {each.variable for each in vetted.scenario_series if each.as_modelled(run) and each.filled[:span].all()}
    partly = {each.variable for each in vetted.scenario_series} - whole
    titles = [
        variable.title
        + ("" if variable.name in whole else ", partly filled in" if variable.name in partly else ", filled in")
        for variable in run.spec.variables
    ]
    titles += [f"{variable.title}, nearest path" for variable in run.spec.variables]
    values = np.hstack([vetted.completed[:span], vetted.nearest[:span]])
    missing = len(whole) < len(run.variables)
    return Table(
        title=f"{name}: the numbers, in the model's units",
        columns=[Column("Period"), *(Column(title, 2) for title in titles)],
        rows=[[str(period), *row] for period, row in zip(run.periods[:span], values.tolist(), strict=True)],
        sentence="What is filled in is the model's expectation, given every cell of the scenario." * missing,
        **about(run),
    )


def comparison_table(vetted: Sequence[tuple[str, Assessment]]) -> Table:
    run = vetted[0][1].run
    columns: list[dict[str, Cell]] = []
    for _, each in vetted:
        measured, worst = each.distances, each.misfits[0]
        column: dict[str, Cell] = {answer.question: answer.short for answer in each.answers}
        column |= {
            "What fits least": f"{worst.title}, {worst.when}",
            "Paths further out": _share(measured.further_out, len(run.paths)),
            "Squared Mahalanobis distance": measured.mahalanobis_squared,
            "Cells": str(each.cells),
            "Distance to the nearest path": measured.nearest_distance,
        }
        columns.append(column | {_with_unit(measure.name, measure.unit): measure.value for measure in each.severity})
    measures = dict.fromkeys(measure for column in columns for measure in column)
    return Table(
        title="Scenarios side by side",
        columns=[Column("Measure"), *(Column(name, 1) for name, _ in vetted)],
        rows=[[measure, *(column.get(measure) for column in columns)] for measure in measures],
        **about(run),
    )
