"""The entries of `[[variables]]` and `[[exogenous]]`, and the `[nowcast]` table."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator, model_validator

from bvar_core import limits
from bvar_core.errors import as_listed, suggestion
from bvar_core.spec.base import PeriodText, Positive, Section
from bvar_core.spec.roles import ROLES

Transform = Literal[
    "level", "log", "diff", "log_diff", "log_diff_annualised", "growth", "growth_annualised", "growth_yoy"
]


class Variable(Section):
    """One series as the model sees it."""

    column: Annotated[str, Field(min_length=1)] = Field(description="The series in the data.")
    name: Annotated[str, Field(min_length=1)] = Field(description="Its name in results.")
    transform: Transform = Field(
        default="level", description="What the model sees: the level, or a log, difference or growth rate."
    )
    first_lag: Annotated[float, Field(ge=-2, le=2)] | None = Field(
        default=None, description="The prior mean of its own first lag: 1 is a random walk, and 0 has no memory."
    )
    steady_state: tuple[float, Positive] | None = Field(
        default=None, description="The prior mean and standard deviation of its first steady state."
    )
    long_run: tuple[float, Positive] | Annotated[str, Field(min_length=1)] | None = Field(
        default=None,
        description="Where it settles, in its own units: a mean and a standard deviation, or a column of targets or "
        "survey expectations.",
    )
    floor: float | None = Field(default=None, description="Its lower bound in forecasts.")
    foreign: bool = Field(default=False, description="Block exogenous: domestic lags are absent from its equation.")
    label: str | None = Field(default=None, description="What charts call it.")
    unit: str | None = Field(default=None, description="Its unit on charts.")
    role: str | None = Field(
        default=None, description="What it is about, such as output, inflation or policy_rate. Guessed if absent."
    )
    view: Literal["model", "level", "yoy"] | None = Field(
        default=None,
        description="How pages first show it: as modelled, as a level or year on year. By default, by role.",
    )

    @field_validator("role")
    @classmethod
    def _known_role(cls, role: str | None) -> str | None:
        role = role and as_listed(role, ROLES)
        if role is not None and role not in ROLES:
            raise ValueError(f"there is no role '{role}'. {suggestion(role, ROLES)}")
        return role

    @model_validator(mode="before")
    @classmethod
    def _named_after_column(cls, given: Any) -> Any:
        return _with_name(given)

    @property
    def title(self) -> str:
        """What charts and sentences call it."""
        return self.label or self.name


class Exogenous(Section):
    """One entry of `[[exogenous]]`: a series that enters every equation, and is not forecast."""

    column: Annotated[str, Field(min_length=1)] = Field(description="The series in the data.")
    name: Annotated[str, Field(min_length=1)] = Field(description="What a judgement calls it; by default its column.")
    transform: Transform = Field(default="level", description="How the series enters the model.")
    lags: Annotated[int, Field(ge=0, le=limits.LAGS, strict=True)] = Field(
        default=0, description="How many earlier periods enter besides the current one."
    )
    label: str | None = Field(default=None, description="What charts and sentences call it.")
    assumed: dict[PeriodText, float] | None = Field(
        default=None, description="Transformed values by period, where the data have none or in place of theirs."
    )

    @model_validator(mode="before")
    @classmethod
    def _named_after_column(cls, given: Any) -> Any:
        return _with_name(given)

    @property
    def title(self) -> str:
        return self.label or self.name


class Indicator(Section):
    """A monthly, weekly or daily series that informs the nowcast, and is not forecast."""

    column: Annotated[str, Field(min_length=1)] = Field(description="The series in the data.")
    transform: Transform | None = Field(
        default=None, description="A log or a growth rate makes its percentage changes count. Guessed if absent."
    )
    label: str | None = Field(default=None, description="What charts and sentences call it.")

    @model_validator(mode="before")
    @classmethod
    def _by_name_alone(cls, given: Any) -> Any:
        return {"column": given} if isinstance(given, str) else given


class Nowcast(Section):
    """The `[nowcast]` table. With it, a quarterly run uses the months so far of any variable that came monthly."""

    indicators: Annotated[tuple[Indicator, ...], Field(max_length=limits.INDICATORS)] = Field(
        default=(), description="Further series that come monthly, weekly or daily."
    )


def _with_name(given: Any) -> Any:
    if isinstance(given, dict) and given.get("name") is None:
        return {**given, "name": str(given.get("column") or "?")}
    return given
