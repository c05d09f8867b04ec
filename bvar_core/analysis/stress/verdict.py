"""Two answers in words: is the scenario adverse enough, and is it coherent?"""

from dataclasses import dataclass
from typing import Literal

from bvar_core.analysis.stress.severity import Severity
from bvar_core.formatting import digits_for, number, percent, quantity

_SEVERE, _ADVERSE, _MILD = 0.01, 0.05, 0.2
_COHERENT, _STRAINED = 0.05, 0.005


@dataclass(frozen=True)
class Answer:
    question: str
    short: str
    reason: str
    grade: Literal["yes", "partly", "no"]

    def __str__(self) -> str:
        return f"{self.question} {self.short}. {self.reason}"


@dataclass(frozen=True)
class Misfit:
    """A cell of the scenario, beside what all its other cells predict."""

    variable: str
    title: str
    period: str | None
    """None for the variable's average over its cells."""
    unit: str
    value: float
    expected: float
    residual: float

    @property
    def when(self) -> str:
        return self.period or "on average"


def of_paths(share: float, count: int) -> str:
    """'12% of paths', '1 in 400 paths'; never none."""
    if share * count < 0.5:
        return f"fewer than 1 in {number(count, 0)} paths"
    if share >= 0.045:
        return "nearly all paths" if share > 0.995 else f"{percent(share)} of paths"
    return f"1 in {number(float(f'{1 / share:.2g}'), 0)} paths"


def lead_measure(measures: list[Severity]) -> Severity:
    """The rarest of those known to be adverse. Output's fall, which comes first, leads whenever it is severe."""
    adverse = [measure for measure in measures if measure.known_adverse] or measures
    return min(adverse, key=lambda measure: max(measure.as_bad, _SEVERE))


def adversity(measures: list[Severity], count: int) -> Answer:
    lead = lead_measure(measures)
    grades: list[tuple[float, str, Literal["yes", "partly", "no"]]] = [
        (_SEVERE, "Yes, severely", "yes"),
        (_ADVERSE, "Yes", "yes"),
        (_MILD, "Only mildly", "partly"),
        (1, "No", "no"),
    ]
    short, grade = next((short, grade) for most, short, grade in grades if lead.as_bad <= most)
    reason = _how_bad(lead, count)
    rarest = min(measures, key=lambda measure: measure.as_bad)
    if not lead.known_adverse:
        reason += " This takes the side that the scenario leans to for the adverse one."
    elif grade != "yes" and rarest.as_bad <= _ADVERSE:
        reason += f" It is rare in a way that may or may not hurt. {_how_bad(rarest, count)}"
    return Answer("Is it adverse enough?", short, reason, grade)


def _how_bad(measure: Severity, count: int) -> str:
    digits = digits_for([measure.value, 0])
    text = (
        f"{measure.name}: {quantity(measure.value, measure.unit, digits)}, reached by {of_paths(measure.as_bad, count)}"
    )
    if not measure.episodes:
        return f"{text}."
    value, when = measure.episodes[0]
    worst = f"{quantity(value, measure.unit, digits)} in {when}"
    return (
        f"{text} and beyond the worst in the data, {worst}."
        if measure.beyond_history
        else f"{text}; the worst in the data is {worst}."
    )


def coherence(worst: Misfit, less_coherent: float, cells: int, count: int) -> Answer:
    question = "Is it coherent?"
    if cells == 1:
        return Answer(question, "Too little to tell", "A single value has nothing to disagree with.", "partly")
    digits = digits_for([worst.value, worst.expected, 0])
    value, expected = (quantity(each, worst.unit, digits) for each in (worst.value, worst.expected))
    subject = f"{worst.title} in {worst.period}" if worst.period else f"{worst.title}, on average,"
    reason = (
        f"{subject} fits least: {value} where the rest of the scenario implies {expected}, a gap "
        f"of {number(abs(worst.residual), 1)} standard deviations. "
        f"A larger one is found in {of_paths(less_coherent, count)}."
    )
    if less_coherent >= _COHERENT:
        return Answer(question, "Yes", reason, "yes")
    return (
        Answer(question, "Doubtful", reason, "partly")
        if less_coherent >= _STRAINED
        else Answer(question, "No", reason, "no")
    )


def plausibility(mahalanobis_squared: float, further_out: float, cells: int, count: int) -> str:
    smooth = " A smooth scenario is closer to the mean than nearly every path; that is normal." * (further_out > 0.95)
    return (
        f"Its squared Mahalanobis distance is {number(mahalanobis_squared, 1)} over {cells} cell{'s' * (cells != 1)}, "
        f"with {of_paths(further_out, count)} further out.{smooth}"
    )
