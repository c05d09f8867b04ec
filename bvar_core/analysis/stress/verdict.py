"""The answers in words: is the scenario adverse enough, is it coherent, and has the like been seen?"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from bvar_core.analysis.stress.coherence import Misfit
from bvar_core.analysis.stress.episodes import Episodes
from bvar_core.analysis.stress.meanings import is_in_percent
from bvar_core.analysis.stress.odds import MemberVerdict
from bvar_core.analysis.stress.severity import Severity
from bvar_core.data.transforms import TRANSFORMATIONS, levels_of
from bvar_core.errors import listing
from bvar_core.forecast.conditioning.rare import Odds
from bvar_core.forecast.run import Run
from bvar_core.formatting import digits_for, number, percent, quantity
from bvar_core.reading.periods import PERIOD_NOUNS

Grade = Literal["yes", "partly", "no"]
SEVERE, ADVERSE, MILD = 0.01, 0.05, 0.2
COHERENT, STRAINED = 0.05, 0.005
ADVERSITY: dict[str, tuple[str, Grade]] = {
    "severely": ("Yes, severely", "yes"),
    "yes": ("Yes", "yes"),
    "mildly": ("Only mildly", "partly"),
    "no": ("No", "no"),
}
COHERENCE: dict[str, tuple[str, Grade]] = {
    "yes": ("Yes", "yes"),
    "doubtful": ("Doubtful", "partly"),
    "no": ("No", "no"),
}
# By the grades of the first two answers.
_HEADLINE = (
    {"yes": "adverse enough", "partly": "not clearly adverse enough", "no": "not adverse enough"},
    {"yes": "coherent", "partly": "not clearly coherent", "no": "not coherent"},
)
_MEASURES_TOLD = 3
_AS_PERCENT = 0.045
_WHOLE_NUMBERS = 100
_NOT_GROWTH_AS_MODELLED = ("compounded", "level", "level_own_base", "level_same_base", "level_deviation")
_FEWEST_SPELLS, _OFTEN = 20, 0.25


@dataclass(frozen=True)
class Answer:
    question: str
    short: str
    reason: str
    grade: Grade

    def __str__(self) -> str:
        return f"{self.question} {self.short}. {self.reason}"


def adverse_enough(as_adverse: float) -> str:
    return next(key for key, most in zip(ADVERSITY, (SEVERE, ADVERSE, MILD, 1), strict=True) if as_adverse <= most)


def coherent(less_coherent: float) -> str:
    return next(key for key, least in zip(COHERENCE, (COHERENT, STRAINED, 0), strict=True) if less_coherent >= least)


def headline(answers: Sequence[Answer], further: Sequence[Answer]) -> str:
    """'adverse enough, but not coherent'."""
    grades = [answer.grade for answer in answers[:2]]
    adverse, fitting = (words[grade] for words, grade in zip(_HEADLINE, grades, strict=True))
    alike, split = grades.count("yes") != 1, any(each.short == "Not all" for each in further)
    return f"{adverse}{', and' if alike else ', but'} {fitting}" + "; the models differ" * split


def of_paths(share: float, count: int) -> str:
    """'12% of paths', '1 in 400 paths'; never none."""
    if share * count < 0.5:
        return f"none of the {number(count, 0)} paths"
    if share >= _AS_PERCENT:
        return "nearly all paths" if share > 0.995 else f"{percent(share, int(share < 0.055))} of paths"
    return f"{one_in(share)} paths"


def one_in(probability: float, error: float = 0.0) -> str:
    """'1 in 620', or with an error that shows in its digits, '1 in 3.1 ± 0.4 million'."""
    times = float(f"{1 / probability:.2g}")
    size, word = next(each for each in ((1e9, " billion"), (1e6, " million"), (1, "")) if times >= each[0])
    digits = 1 - math.floor(math.log10(times / size))
    margin = round(error / probability**2 / size, digits)
    return f"1 in {number(times / size)}{f' ± {number(margin)}' * bool(margin)}{word}"


def chance_of(odds: Odds) -> str:
    if odds.is_bound:
        return f"under {one_in(odds.value)}"
    if odds.value >= _AS_PERCENT:
        return "over 99%" if odds.value > 0.995 else percent(odds.value)
    return one_in(odds.value, odds.error)


def lead_measure(measures: Sequence[Severity]) -> Severity:
    """The rarest. Output's fall, which comes first, leads whenever it is severe."""
    first = measures[0]
    return (
        first if first.subject == "Output" and first.as_bad <= SEVERE else min(measures, key=lambda each: each.as_bad)
    )


def telling_speed(severity: Severity) -> Severity | None:
    """The measure's first year or two, if that is much rarer than the whole and could change the answer."""
    rarest = min(severity.sooner, key=lambda each: each.as_bad, default=severity)
    return rarest if severity.as_bad > SEVERE and rarest.as_bad < min(0.7 * severity.as_bad, MILD) else None


def digits_of(severity: Severity) -> int:
    return _digits([severity.value, *[severity.measure.start] * (severity.measure.shape == "point")])


def _digits(values: Sequence[float]) -> int:
    return 0 if np.nanmax(np.abs(values)) >= _WHOLE_NUMBERS else digits_for([*values, 0])


def what_happens(severity: Severity) -> str:
    """'a fall of 8.5% from peak to trough', 'a rise from 3.7 to 10.0 in 2025Q3'."""
    measure, high = severity.measure, severity.measure.side == "high"
    if measure.shape == "point":
        start, end = (quantity(each, severity.unit, digits_of(severity)) for each in (measure.start, severity.value))
        how = severity.unit.partition(", ")[2]
        when = f", {how}," * bool(how) + (severity.remark if measure.until else f" in {severity.period}")
        if severity.move > 0 and start != end:
            return f"a {'rise' if high else 'fall'} from {start} to {end}{when}"
        return f"a {'high' if high else 'low'} of {end}{when}"
    size = quantity(severity.value, "%", 1)
    if measure.shape == "shortfall":
        never = severity.value < 0.05
        when = severity.remark or f" in {severity.period}"
        return "no gap below the median forecast" if never else f"a gap of {size} below the median forecast{when}"
    if severity.value < 0.05:
        return f"no {'rise' if high else 'fall'}"
    if measure.until:
        return f"a {'rise' if high else 'fall'} of {size}{severity.remark}"
    return f"a rise of {size} from trough to peak" if high else f"a fall of {size} from peak to trough"


def size_of(severity: Severity, move: float) -> str:
    if severity.measure.shape != "point":
        return quantity(move, "%", 1)
    return number(move, digits_of(severity)) + " points" * severity.unit.startswith("%")


def adversity(
    shown: Sequence[Severity],
    counted: Sequence[Severity],
    as_adverse: float,
    odds: Callable[[Severity], Odds],
    unknown: Sequence[str],
) -> Answer:
    """`unknown` are the titles of the variables whose adverse side nobody has given."""
    key, count = adverse_enough(as_adverse), len(counted[0].of_paths)
    known = [each for each in shown if each.known_adverse]
    lead = lead_measure(known or shown)
    subjects = [lead, *(one for one in known if one.subject == "Output"), *sorted(known, key=lambda one: one.as_bad)]
    told = list(dict.fromkeys(each.subject for each in subjects))[:_MEASURES_TOLD]
    sentences = [_how_bad([each for each in shown if each.subject == subject], odds) for subject in told]
    sentences[0] = sentences[0].replace("(chance:", "(chance of as much or more:", 1)
    if len(counted) > 1:
        sentences.append(
            f"Allowing for every measure looked at, as adverse an outcome is found in {of_paths(as_adverse, count)}."
        )
    short, grade = ADVERSITY[key]
    if not known:
        sentences.append("No variable has an adverse side, so a rare move either way counts.")
    elif unknown:
        sentences.append(f"Not counted, for want of an adverse side: {listing(unknown, 4, quote='')}.")
        open_ones = [each for each in shown if each.subject in unknown]
        if grade != "yes" and (rarest := min(open_ones, key=lambda each: each.as_bad)).as_bad <= ADVERSE:
            sentences.append(f"That may change the answer. {_how_bad([rarest], odds)}")
            short, grade = f"{short}, so far", "partly"
    return Answer("Is it adverse enough?", short, " ".join(sentences), grade)


def _how_bad(measures: Sequence[Severity], odds: Callable[[Severity], Odds]) -> str:
    """Of one variable: its first measure, and its rarest if that says more."""
    first, rarest = measures[0], lead_measure(measures)
    same = first.measure.shape == rarest.measure.shape and first.badness == rarest.badness
    told = [rarest] if same or first.badness <= 0 < rarest.badness else [first, rarest]
    parts = (what_happens(each) + f" (chance: {chance_of(odds(each))})" * (odds(each).value <= 0.995) for each in told)
    return f"{first.subject}: {', and '.join(parts)}."


def in_own_terms(run: Run, misfit: Misfit) -> tuple[str, str]:
    """The scenario's figure and the implied one. What was not given in the model's units is not told in them."""
    series, both, per_year = misfit.series, np.array([misfit.value, misfit.expected]), run.sample.per_year
    transform = run.spec.variables[run.index_of(series.variable)].transform
    rule, unit, count = TRANSFORMATIONS[transform], series.forecast.unit, 1 if misfit.period else series.open.sum()
    after = f" ({unit.removeprefix('%, ')})" * (unit not in ("", "%")) + " on average" * (not misfit.period)
    if series.as_modelled(run) and series.unit in _NOT_GROWTH_AS_MODELLED and rule.needs_positive and not rule.yearly:
        levels = levels_of(np.tile(both[:, None], count), np.full(count, np.nan), transform, per_year, np.ones((2, 1)))
        both, unit, after = levels[:, -1], "", " on average" * (not misfit.period)
        if rule.compares:
            given, implied = (f"a {'rise' if each > 1 else 'fall'} of {percent(abs(each - 1), 1)}" for each in both)
            return f"{given} {f'in the {PERIOD_NOUNS[per_year]}' if misfit.period else 'over the scenario'}", implied
    elif not unit and transform == "level" and is_in_percent(run, series.variable):
        unit = "%"
    given, implied = (quantity(each, unit, _digits(both.tolist())) for each in both)
    return given + after, implied


def coherence(run: Run, worst: Misfit, less_coherent: float, once_mended: float, cells: int) -> Answer:
    question, key = "Is it coherent?", coherent(less_coherent)
    if cells == 1:
        return Answer(question, "Too little to tell", "A single value has nothing to disagree with.", "partly")
    given, implied = in_own_terms(run, worst)
    reason = (
        f"What fits least is {worst.series.forecast.title}{f' in {worst.period}' * bool(worst.period)}: {given}, where "
        f"the rest of the scenario implies {implied}. "
        f"A worse misfit is found in {of_paths(less_coherent, len(run.paths))}."
    )
    if key != "yes":
        reason += " With that mended, it passes." if coherent(once_mended) == "yes" else " It is not the only misfit."
    return Answer(question, COHERENCE[key][0], reason, COHERENCE[key][1])


def precedent(shown: Sequence[Severity], episodes: Episodes | None, strain: float, noun: str) -> Answer:
    """`noun` is what a period is called."""
    moving = [each for each in shown if each.measure.shape != "shortfall" and each.move > 0]
    moving = [each for each in moving if each.known_adverse or not any(one.known_adverse for one in shown)]
    beyond = [each for each in moving if not each.episodes or each.move > each.episodes[0][0]]
    within = [each for each in moving if each not in beyond]
    sentences = [
        f"{opening} {_with_records(measures)}."
        for opening, measures in (
            ("It exceeds the largest moves in the data, which are:", beyond),
            ("The data hold larger moves:", within),
        )
        if measures
    ] or ["Nothing moves the adverse way."]
    if episodes and episodes.cells.shape[1] > 1 and (spells := len(episodes.starts)):
        worse = int((episodes.strains > strain).sum())
        sentences.append(
            f"Of {spells} real spells of {episodes.span} {noun}{'s' * (episodes.span > 1)}, replayed from the same "
            f"start, {worse or 'none'} {'is' if worse <= 1 else 'are'} less coherent."
        )
    short = "No" if beyond and not within else "In part" if beyond else "Yes"
    return Answer("Has as much happened?", short, " ".join(sentences), "partly")


def too_strict(episodes: Episodes | None) -> tuple[str, ...]:
    """A model that knows no crises finds fault with much that really happened."""
    shares = episodes.less_coherent if episodes else np.empty(0)
    if len(shares) < _FEWEST_SPELLS or (failed := float((shares < COHERENT).mean())) <= _OFTEN:
        return ()
    return (
        f"This model also finds {percent(failed)} of real spells doubtful or not coherent, so its test of coherence is "
        "strict. A model whose shocks vary in size, such as the ensemble, is usually a fairer judge.",
    )


def _with_records(measures: Sequence[Severity]) -> str:
    def named(each: Severity) -> str:
        way = "up" if each.measure.side == "high" else "down"
        record = [f" {way} {size_of(each, move)} ({when})" for move, when in each.episodes[:1]]
        return each.in_a_sentence + "".join(record)

    return listing(map(named, measures), _MEASURES_TOLD + 1, quote="")


def agreement(members: Sequence[MemberVerdict], lead: Severity, cells: int) -> Answer:
    def counted(count: int) -> str:
        return {0: "none of the", len(members): "all"}.get(count, f"{count} of the") + f" {len(members)}"

    adverse = sum(member.as_adverse <= ADVERSE for member in members)
    fitting = sum(member.less_coherent >= COHERENT for member in members)
    rarest, *_, likeliest = sorted([*members, members[0]], key=lambda member: member.chance.value)
    reason = f"It is adverse enough under {counted(adverse)} models"
    reason += f", and coherent under {counted(fitting)}." if cells > 1 else "."
    if chance_of(rarest.chance) != chance_of(likeliest.chance):
        reason += (
            f" For {lead.in_a_sentence} ({what_happens(lead)}), the chance runs from "
            f"{chance_of(likeliest.chance)} ({likeliest.name}) to {chance_of(rarest.chance)} ({rarest.name})."
        )
    agree = {adverse, fitting} <= {0, len(members)}
    return Answer("Do the models agree?", "Yes" if agree else "Not all", reason, "partly")


def plausibility(mahalanobis_squared: float, further_out: float, cells: int, count: int) -> str:
    smooth = " A smooth scenario is closer to the mean than nearly every path; that is normal." * (further_out > 0.95)
    return (
        f"The scenario's squared Mahalanobis distance is {number(mahalanobis_squared, 1)} over {cells} "
        f"cell{'s' * (cells != 1)}, with {of_paths(further_out, count)} further out.{smooth}"
    )


def severity_entry(severity: Severity, odds: Odds) -> dict[str, Any]:
    return {
        "measure": severity.name,
        "variable": severity.measure.terms.series.variable,
        "value": severity.value,
        "words": what_happens(severity),
        "adverse_side": severity.measure.side if severity.known_adverse else None,
        "share_as_bad": severity.as_bad,
        **_odds_entry(odds),
        "largest_in_the_data": [{"move": move, "when": when} for move, when in severity.episodes],
    }


def member_entry(member: MemberVerdict) -> dict[str, Any]:
    grades = {"adverse_enough": adverse_enough(member.as_adverse), "coherent": coherent(member.less_coherent)}
    return {"name": member.name, "weight": member.weight, **grades, **_odds_entry(member.chance)}


def _odds_entry(odds: Odds) -> dict[str, Any]:
    return {"probability": odds.value, "probability_error": odds.error, "probability_is_bound": odds.is_bound}
