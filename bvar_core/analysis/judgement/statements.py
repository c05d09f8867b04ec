"""The judgement file."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from bvar_core.analysis.identification.shocks import Names, Scheme, ShockFile
from bvar_core.errors import listing
from bvar_core.formatting import number
from bvar_core.spec.base import PeriodText, Positive, Section

View = Literal["model", "yoy", "level"]
_IN_VIEW = {"model": "", "yoy": ", year on year,", "level": ", as a level,"}
_OF_THE_WHOLE = {"model": ", on average,", "yoy": ", average on a year before,", "level": ", as an average level,"}


class Stretch(Section):
    period: PeriodText
    until: PeriodText | None = None

    @property
    def when(self) -> str:
        return f"in {self.period}" if self.until in (None, self.period) else f"from {self.period} to {self.until}"


class Condition(Stretch):
    """Every path takes this value, or stays in this range, in each period; or the value is known only so well."""

    variable: str
    value: float | None = None
    values: Annotated[tuple[float, ...], Field(min_length=1)] | None = None
    """A path from `period` on."""
    low: float | None = None
    high: float | None = None
    sd: Positive | None = None
    view: View | None = None
    """The model's units if absent."""
    average: bool | None = None
    """Whether a period longer than the run's stands for its figure as a whole, and not for each of its parts."""
    by: Annotated[Names, Field(min_length=1)] | None = None
    """The only shocks that bring it about: variables' own, or named ones. Absent, whichever are likeliest."""
    shock: Scheme | None = None
    """The named shocks. A condition keeps its own copy, so that it means the same in the next round."""

    @model_validator(mode="after")
    def _value_or_range(self) -> Self:
        is_range = self.low is not None or self.high is not None
        if (self.value is not None) + (self.values is not None) + is_range != 1:
            raise ValueError("give either value, or a path in values, or a range with low, high or both.")
        if self.low is not None and self.high is not None and self.low > self.high:
            raise ValueError(
                f"low ({self.low:g}) is above high ({self.high:g}), so they contradict each other. Swap them."
            )
        if self.sd and is_range:
            raise ValueError("sd goes with value or values, not with a range. Remove one of the two.")
        return self

    @property
    def bounds(self) -> tuple[float, float]:
        """Of a condition without `values`."""
        if self.value is not None:
            return self.value, self.value
        return -float("inf") if self.low is None else self.low, float("inf") if self.high is None else self.high

    def words(self, title: str, last: str | None = None, titles: dict[str, str] | None = None) -> str:
        """`last` is the last period of a path. `titles` are the variables', for their own shocks."""
        shocks = listing(((titles or {}).get(name, name) for name in self.by or ()), quote="")
        return self._figures_in_words(title, last) + f", through {shocks} shocks" * bool(shocks)

    def _figures_in_words(self, title: str, last: str | None) -> str:
        """A path is described once, by its ends and any turn between."""
        subject = title + (_OF_THE_WHOLE if self.average else _IN_VIEW)[self.view or "model"]
        margin = f", give or take {number(self.sd)}" if self.sd else ""
        if self.values and len(set(self.values)) > 1:
            first, *between, final = self.values
            turns = [
                turn for turn in (min(self.values), max(self.values)) if turn in between and turn not in (first, final)
            ]
            by_way = f" by way of {' and '.join(map(number, sorted(turns, key=self.values.index)))}" * bool(turns)
            return f"{subject} goes from {number(first)} in {self.period}{by_way} to {number(final)} in {last}{margin}"
        when = Stretch(period=self.period, until=last).when if self.values else self.when
        if self.values or self.value is not None:
            what = number(self.values[0] if self.values else self.value)
        elif self.low is None or self.high is None:
            what = f"at most {number(self.high)}" if self.low is None else f"at least {number(self.low)}"
        else:
            what = f"between {number(self.low)} and {number(self.high)}"
        return f"{subject} is {what} {when}{margin}"


class Regime(Stretch):
    """A TVAR stays in one regime."""

    state: Literal["low", "high"]

    def words(self) -> str:
        return f"The economy is in the {self.state} regime {self.when}"


class Tilt(Section):
    """The paths are reweighted to have this mean, median or probability."""

    variable: str
    period: PeriodText
    view: View = "model"
    mean: float | None = None
    median: float | None = None
    below: float | None = None
    above: float | None = None
    probability: Annotated[float, Field(ge=0, le=1)] | None = None

    @model_validator(mode="after")
    def _one_target(self) -> Self:
        if sum(target is not None for target in (self.mean, self.median, self.below, self.above)) != 1:
            raise ValueError("give exactly one of mean, median, below and above. Write a second [[tilt]] for another.")
        if (self.probability is None) != (self.below is None and self.above is None):
            raise ValueError("probability goes with below or above: give both, or neither.")
        return self

    @property
    def value(self) -> float:
        return next(target for target in (self.mean, self.median, self.below, self.above) if target is not None)

    @property
    def share_below(self) -> float | None:
        """The share of paths wanted at or below `value`; None for a mean."""
        if self.probability is None:
            return None if self.median is None else 0.5
        return self.probability if self.above is None else 1 - self.probability

    def words(self, title: str) -> str:
        subject = title + _IN_VIEW[self.view]
        if self.probability is None:
            moment = "mean" if self.median is None else "median"
            return f"{subject} has a {moment} of {number(self.value)} in {self.period}"
        side = "below" if self.above is None else "above"
        chance = number(100 * self.probability)
        return f"{subject} has a {chance}% chance of being {side} {number(self.value)} in {self.period}"


class Judgement(Section):
    condition: tuple[Condition, ...] = ()
    regime: tuple[Regime, ...] = ()
    tilt: tuple[Tilt, ...] = ()

    @model_validator(mode="wrap")
    @classmethod
    def _with_its_shocks(cls, given: Any, build: Any) -> "Judgement":
        """A file's [[shock]] tables go to the conditions that name shocks."""
        if not (isinstance(given, Mapping) and "shock" in given):
            return build(given)
        scheme = ShockFile.model_validate({"shock": given["shock"]}).shock
        return build({key: value for key, value in given.items() if key != "shock"}).naming(scheme)

    def naming(self, scheme: Scheme) -> Self:
        """With these shocks for the conditions that name one of them, and have none of their own."""
        names = {shock.name for shock in scheme}
        conditions = tuple(
            each.model_copy(update={"shock": scheme}) if names & {*(each.by or ())} and not each.shock else each
            for each in self.condition
        )
        return self.model_copy(update={"condition": conditions})

    @property
    def caused(self) -> tuple[Condition, ...]:
        """The conditions that say which shocks bring them about."""
        return tuple(each for each in self.condition if each.by)

    @property
    def uncaused(self) -> Self:
        """Without those."""
        return self.model_copy(update={"condition": tuple(each for each in self.condition if not each.by)})

    @property
    def statements(self) -> list[Condition | Regime | Tilt]:
        return [*self.condition, *self.regime, *self.tilt]

    def revised(self, new: "Judgement") -> Self:
        """With the new statements, each in place of an earlier one that differs from it only in its numbers."""
        subjects = set(map(_subject, new.statements))
        return self.of([*(each for each in self.statements if _subject(each) not in subjects), *new.statements])

    @classmethod
    def of(cls, statements: list[Condition | Regime | Tilt]) -> Self:
        """Each statement once."""
        once = list(dict.fromkeys(statements))
        return cls(
            condition=tuple(each for each in once if isinstance(each, Condition)),
            regime=tuple(each for each in once if isinstance(each, Regime)),
            tilt=tuple(each for each in once if isinstance(each, Tilt)),
        )


def _subject(statement: Condition | Regime | Tilt) -> tuple[object, ...]:
    if isinstance(statement, Tilt):
        bound = None if statement.probability is None else statement.value
        return statement.variable, statement.period, statement.view, statement.mean is None, bound
    if isinstance(statement, Regime):
        return None, statement.period, statement.until
    what = statement.view or "model", bool(statement.average), bool(statement.by)
    return statement.variable, statement.period, statement.until, *what
