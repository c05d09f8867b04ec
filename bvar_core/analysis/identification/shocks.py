"""The file of named shocks."""

from collections.abc import Iterable, Sequence
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from bvar_core import limits
from bvar_core.errors import InputError, listing
from bvar_core.formatting import percent
from bvar_core.spec.base import PeriodText, Section

Names = Annotated[tuple[str, ...], BeforeValidator(lambda given: [given] if isinstance(given, str) else given)]
"""A single name may stand without brackets."""


class Unidentified(InputError):
    """The shocks are well stated, but this estimate does not have them."""


class Instrument(Section):
    """A series that moves with one shock, and with no other."""

    file: str | None = Field(default=None, description="The file that holds it, from the folder of this one.")
    column: str | None = Field(default=None, description="Its column. Needed if the file has several.")
    start: PeriodText | None = Field(default=None, description="The first period to use.")
    end: PeriodText | None = Field(default=None, description="The last period to use.")
    observations: tuple[tuple[PeriodText, float], ...] | None = Field(
        default=None, description="Pairs of a period and a value, in place of a file. Stored judgements hold these."
    )

    @model_validator(mode="after")
    def _has_a_source(self) -> Self:
        if self.file is None and not self.observations:
            raise ValueError('say where the instrument is, as in {file = "surprises.csv", column = "ff4"}.')
        return self


class NamedShock(Section):
    """A shock, told from the others by what it does or by an instrument."""

    name: str = Field(min_length=1, description="What responses and judgements call it.")
    up: Names = Field(default=(), description="The variables that it raises, from the impact to `until`.")
    down: Names = Field(default=(), description="The variables that it lowers, from the impact to `until`.")
    until: int = Field(default=0, ge=0, le=limits.HORIZON, description="The last horizon at which the signs hold.")
    zero: Names = Field(default=(), description="The variables that it leaves alone on impact.")
    then_up: Names = Field(default=(), description="The variables that it raises from horizon 1 to `until`.")
    then_down: Names = Field(default=(), description="The variables that it lowers from horizon 1 to `until`.")
    variable: str | None = Field(
        default=None, description="The variable in whose units its size is given. By default the first that it moves."
    )
    share: float | None = Field(
        default=None, gt=0, lt=1, description="The least share that it has in the surprises of `variable`, by variance."
    )
    instrument: Instrument | None = Field(default=None, description="Identifies it, in place of signs and zeros.")

    @model_validator(mode="after")
    def _can_hold(self) -> Self:
        later = self.then_up + self.then_down
        signed = self.up + self.down + later
        if self.instrument and (signed or self.zero or self.share):
            raise ValueError(f"'{self.name}' has both an instrument and restrictions. Give it one or the other.")
        if not (self.instrument or signed or self.zero):
            raise ValueError(f"nothing tells '{self.name}' from other shocks. Give it signs, zeros or an instrument.")
        if not (self.variable or self.up or self.down):
            raise ValueError(f"say which variable '{self.name}' moves on impact: give up, down or variable.")
        on_impact = [set(self.up), set(self.down), set(self.zero)]
        after = [{*self.up, *self.then_up}, {*self.down, *self.then_down}]
        for sets in (on_impact, after):
            if both := sorted(name for name in set.union(*sets) if sum(name in each for each in sets) > 1):
                raise ValueError(
                    f"the restrictions of '{self.name}' on {listing(both)} contradict each other, so they cannot hold. "
                    "Keep one of up, down and zero for each variable."
                )
        if self.own in self.zero:
            raise ValueError(f"'{self.name}' cannot both be a shock to '{self.own}' and leave it alone. Remove one.")
        if later and not self.until:
            raise ValueError(f"the later signs of '{self.name}' need a last horizon. Give until = 1 or more.")
        return self

    @property
    def own(self) -> str:
        """The variable that measures it."""
        return self.variable or (self.up + self.down)[0]

    @property
    def variables(self) -> list[str]:
        return list(dict.fromkeys([self.own, *self.up, *self.down, *self.zero, *self.then_up, *self.then_down]))

    def words(self, titles: dict[str, str]) -> str:
        """How it is identified."""

        def named(names: Iterable[str]) -> str:
            return listing((titles.get(name, name) for name in names), quote="")

        if self.instrument:
            return f"the instrument {self.instrument.column or ''}".strip() + f" for {named([self.own])}"

        def signs(up: Names, down: Names, first: int) -> str:
            moves = ", ".join(f"{named(names)} {way}" for names, way in ((up, "up"), (down, "down")) if names)
            span = f"at horizons {first} to {self.until}" if self.until > first else f"at horizon {first}"
            return moves and f"{moves} {span if self.until else 'on impact'}"

        parts = [
            signs(self.up, self.down, 0),
            self.zero and f"{named(self.zero)} unchanged on impact",
            signs(self.then_up, self.then_down, 1),
            self.share and f"at least {percent(self.share)} of the surprises in {named([self.own])}",
        ]
        return "; ".join(str(part) for part in parts if part)


Scheme = tuple[NamedShock, ...]
"""Shocks that are identified together."""


def checked_names(shocks: Sequence[NamedShock]) -> None:
    names = [shock.name for shock in shocks]
    if twice := sorted({name for name in names if names.count(name) > 1}):
        raise ValueError(f"more than one shock is called {listing(twice)}. Give each a name of its own.")


class ShockFile(Section):
    shock: Annotated[Scheme, Field(min_length=1)]

    @model_validator(mode="after")
    def _named_once(self) -> Self:
        checked_names(self.shock)
        return self


def are_rivals(one: NamedShock, other: NamedShock) -> bool:
    """An instrument for a variable's shock, and another account of that shock: the two are not uncorrelated."""
    return one.name != other.name and one.own == other.own and bool(one.instrument or other.instrument)


def identified_with(scheme: Scheme, names: Sequence[str]) -> Scheme:
    """These shocks and those that bear on them. An instrument needs no help from the others."""
    kept = [shock for shock in scheme if shock.name in names]
    if not all(shock.instrument for shock in kept):
        for shock in scheme:
            if shock not in kept and not any(are_rivals(shock, other) for other in kept):
                kept.append(shock)
    # In the file's own order, so that a shock is the same whichever is asked for.
    return tuple(shock for shock in scheme if shock in kept)
