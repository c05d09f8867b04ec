"""The tables of a vetted scenario."""

from collections.abc import Mapping, Sequence

import numpy as np

from bvar_core.analysis.stress import Assessment, verdict
from bvar_core.analysis.stress.scenario import SIDES, UNITS
from bvar_core.analysis.stress.severity import Severity
from bvar_core.analysis.stress.verdict import ADVERSITY, COHERENCE, chance_of, of_paths, size_of, what_happens
from bvar_core.charts.description.chart import Cell, Column, Table
from bvar_core.charts.exhibits.provenance import about, weight_of
from bvar_core.charts.exhibits.stress import about_vetted
from bvar_core.errors import InputError
from bvar_core.formatting import number, percent
from bvar_core.notices import Notice
from bvar_core.reading.periods import PERIOD_NOUNS

_MISFITS_SHOWN, _EPISODES_SHOWN, _RECORDS_SHOWN = 8, 5, 2
_CHANCES = "A chance is that of at least as large a move at any time in the scenario, or within the time named."
_ERROR = "A figure after ± is the Monte Carlo standard error."


def _with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def _opening(text: str) -> str:
    return text[:1].upper() + text[1:]


def _unbroken(text: str) -> str:
    return _opening(text).replace(" ", "\u00a0")


def _share(share: float, count: int) -> str:
    return _unbroken(of_paths(share, count).removesuffix(" paths").removesuffix(" of").replace("of the", "of"))


def _grades(as_adverse: float, less_coherent: float, cells: int) -> list[Cell]:
    coherent = COHERENCE[verdict.coherent(less_coherent)][0] if cells > 1 else None
    return [ADVERSITY[verdict.adverse_enough(as_adverse)][0], coherent]


def _on_errors(rows: Sequence[Sequence[Cell]]) -> str:
    return f" {_ERROR}" * any("±" in str(cell) for row in rows for cell in row)


def verdict_table(vetted: Assessment, name: str) -> Table:
    rows = [[answer.question, answer.short, answer.reason] for answer in (*vetted.answers, *vetted.further_answers)]
    said = about_vetted(vetted, *vetted.chance_cautions, *vetted.model_cautions)
    return Table(
        title=f"{name}: the verdict",
        message=f"{name}: {verdict.headline(vetted.answers, vetted.further_answers)}",
        columns=[Column("Question"), Column("Answer"), Column("Why")],
        rows=rows,
        sentence=f"{_CHANCES} The model has seen the data to {vetted.run.sample.periods[-1]}.{_on_errors(rows)}",
        source=said["source"],
        notices=[*said["notices"], *(Notice("scenario", "note", note) for note in vetted.reading_notes)],
    )


def severity_table(vetted: Assessment, name: str) -> Table:
    def row(each: Severity) -> list[Cell]:
        records = "; ".join(f"{size_of(each, move)} ({when})" for move, when in each.episodes[:_RECORDS_SHOWN])
        subject = each.subject + (
            each.remark if each not in vetted.shown else " (not counted)" * (each not in vetted.counted)
        )
        return [subject, _opening(what_happens(each)), _unbroken(chance_of(vetted.odds(each))), records or None]

    subjects = [each.subject for each in vetted.severity]
    # A move that is complete within a year or two is told only so.
    told = [
        each
        for each in vetted.severity
        if not any(one in vetted.shown and one.badness == each.badness for one in each.sooner)
    ]
    in_order = sorted(told, key=lambda each: subjects.index(each.subject))
    rows, filled = list(map(row, in_order)), len(vetted.severity) > len(vetted.shown)
    headings = ["Variable", "In the scenario", "Chance", "Largest such moves in the data"]
    sentence = f"{_CHANCES} The moves in the data took no longer.{_on_errors(rows)}"
    return Table(
        title=f"{name}: severity beside history",
        columns=list(map(Column, headings)),
        rows=rows,
        sentence=sentence,
        **about_vetted(vetted, *vetted.chance_cautions, *vetted.filling_cautions * filled),
    )


def members_table(vetted: Assessment, name: str) -> Table:
    run, lead = vetted.run, vetted.lead
    if not run.is_mixture:
        raise InputError("This run is of one model. Select an ensemble or an average to see each member's verdict.")
    if vetted.chances is None:
        raise InputError("The members' verdicts are still to be simulated. Open the scenario on the Stress tests page.")
    rows: list[list[Cell]] = [
        [
            each.name,
            weight_of(round(each.weight, 3)),
            _unbroken(chance_of(each.chance)),
            *_grades(each.as_adverse, each.less_coherent, vetted.cells),
            each.worst_fit,
        ]
        for each in vetted.chances.members
    ]
    whole = _grades(vetted.as_adverse, vetted.less_coherent, vetted.cells)
    rows.append([run.label, percent(1), _unbroken(chance_of(vetted.odds(lead))), *whole, str(vetted.misfits[0])])
    headings = ["Model", "Weight", "Chance", "Adverse enough?", "Coherent?", "What fits least"]
    return Table(
        title=f"{name}: the verdict under each model",
        columns=list(map(Column, headings)),
        rows=rows,
        sentence=f"The chance is that of {lead.in_a_sentence} moving at least as far as in the scenario: "
        f"{what_happens(lead)}.{_on_errors(rows)}",
        **about_vetted(vetted, *vetted.chance_cautions),
    )


def episodes_table(vetted: Assessment, name: str) -> Table:
    """The scenario, and the most adverse real spells of its length."""
    run, episodes, noun = vetted.run, vetted.episodes, PERIOD_NOUNS[vetted.run.sample.per_year]
    title = f"{name}: beside real episodes"
    if episodes is None:
        sentence = f"The data hold no {vetted.span} {noun}s in a row of all the scenario's variables."
        return Table(title=title, columns=[Column("Episode")], rows=[], sentence=sentence, **about(run))
    measures = [each for each in vetted.overall if each in vetted.counted and each.measure.shape != "shortfall"]
    rows: list[list[Cell]] = [
        [
            "The scenario",
            *(each.move for each in measures),
            *_grades(vetted.as_adverse, vetted.less_coherent, vetted.cells),
        ]
    ]
    for at in episodes.harshest(run, vetted.lead, _EPISODES_SHOWN):
        start = episodes.starts[at]
        moves = (each.along(run, episodes.paths[at]).move for each in measures)
        grades = _grades(episodes.as_adverse[at], episodes.less_coherent[at], vetted.cells)
        rows.append([_unbroken(f"{start} to {start + vetted.span - 1}"), *moves, *grades])
    sentence = (
        f"The most adverse spells in the data, each replayed from {run.periods[0]} and put to the same two tests."
    )
    if vetted.cells > 1:
        passed = (episodes.less_coherent >= verdict.COHERENT).sum()
        sentence += f" Of all {number(len(episodes.starts), 0)} spells, {number(passed, 0)} pass as coherent."
    if len(excluded := run.sample.periods[run.sample.excluded]):
        sentence += f" Spells that touch the periods excluded from the estimation, such as {excluded[0]}, are left out."
    return Table(
        title=title,
        columns=[Column("Episode"), *map(_move_column, measures), Column("Adverse enough?"), Column("Coherent?")],
        rows=rows,
        sentence=sentence,
        **about_vetted(vetted),
    )


def _move_column(each: Severity) -> Column:
    way, point = "rise" if each.measure.side == "high" else "fall", each.measure.shape == "point"
    return Column(f"{each.subject}, {way}{'' if point else ' in %'}", verdict.digits_of(each) if point else 1)


def basis_table(vetted: Assessment, name: str) -> Table:
    """What was taken for what, and the rules of the verdict."""
    given = {series.variable: series for series in vetted.scenario_series}
    sides = {each.measure.terms.series.variable: each.measure.side for each in vetted.shown if each.known_adverse}
    rows: list[list[Cell]] = []
    for variable in vetted.run.spec.variables:
        if series := given.get(variable.name):
            side = "Not given" if variable.name in vetted.unknown_sides else SIDES[sides.get(variable.name, "neither")]
            rows.append([variable.title, series.column, UNITS[series.unit], side])
        else:
            rows.append([variable.title, "Not in the scenario", None, None])
    severe, adverse, mild, coherent = map(percent, (verdict.SEVERE, verdict.ADVERSE, verdict.MILD, verdict.COHERENT))
    sentence = (
        f"A scenario is adverse enough if at most {adverse} of the model's paths are as adverse: severely at {severe}, "
        f"and only mildly up to {mild}. It is coherent if at least {coherent} of the paths have a worse misfit, and "
        f"doubtful down to {percent(verdict.STRAINED, 1)}. These cut-offs are conventions, not a supervisor's rules."
    )
    if vetted.unused_columns:
        count = len(vetted.unused_columns)
        sentence = (
            f"The model has no variable for {count} of the scenario's columns, so they are not vetted. {sentence}"
        )
    headings = ["Variable", "The scenario's column", "Read as", "Adverse side"]
    return Table(
        title=f"{name}: what the verdict rests on",
        columns=list(map(Column, headings)),
        rows=rows,
        sentence=sentence,
        **about_vetted(vetted),
    )


def misfit_table(vetted: Assessment, name: str) -> Table:
    headings = ["Variable", "Period", "In the scenario", "The rest implies"]
    return Table(
        title=f"{name}: what fits least",
        columns=[*map(Column, headings), Column("Gap in standard deviations", 1)],
        rows=[
            [
                each.series.forecast.title,
                *map(_opening, [each.when, *verdict.in_own_terms(vetted.run, each)]),
                each.residual,
            ]
            for each in vetted.misfits[:_MISFITS_SHOWN]
        ],
        sentence="A single figure is set against all the others, and a whole variable against the other variables. "
        "The order allows for how often the model's own paths have each kind of gap. " + vetted.plausibility,
        **about_vetted(vetted),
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
        sentence=f"{_opening(sentence)}.",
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
    missing = not vetted.is_complete
    return Table(
        title=f"{name}: the numbers, in the model's units",
        columns=[Column("Period"), *(Column(title, 2) for title in titles)],
        rows=[[str(period), *row] for period, row in zip(run.periods[:span], values.tolist(), strict=True)],
        sentence="What is filled in is the model's expectation, given every cell of the scenario." * missing,
        **about_vetted(vetted, *vetted.filling_cautions),
    )


def comparison_table(vetted: Sequence[tuple[str, Assessment]]) -> Table:
    run = vetted[0][1].run
    columns: list[dict[str, Cell]] = []
    for _, each in vetted:
        measured, count = each.distances, len(run.paths)
        column: dict[str, Cell] = {answer.question: answer.short for answer in each.answers}
        column |= {
            "Paths as adverse": _share(each.as_adverse, count),
            "Paths with a worse misfit": _share(each.less_coherent, count),
            "What fits least": str(each.misfits[0]),
            "Paths further out, by Mahalanobis distance": _share(measured.further_out, count),
        }
        # Where no side is known, each scenario may lean another way.
        both = (measure for own in each.by_variable for measure in own)
        columns.append(column | {_with_unit(measure.name, measure.unit): measure.value for measure in both})
    measures = dict.fromkeys(measure for column in columns for measure in column)
    return Table(
        title="Scenarios side by side",
        columns=[Column("Measure"), *(Column(name, 1) for name, _ in vetted)],
        rows=[[measure, *(column.get(measure) for column in columns)] for measure in measures],
        **about(run),
    )
