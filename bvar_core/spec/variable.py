"""One entry of `[[variables]]`."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from bvar_core.spec.base import Positive, Section

Transform = Literal[
    "level", "log", "diff", "log_diff", "log_diff_annualised", "growth", "growth_annualised", "growth_yoy"
]


class Variable(Section):
    column: Annotated[str, Field(min_length=1)]
    name: Annotated[str, Field(min_length=1)]
    transform: Transform = "level"
    first_lag: Annotated[float, Field(ge=-2, le=2)] | None = None
    steady_state: tuple[float, Positive] | None = None
    floor: float | None = None
    foreign: bool = False
    label: str | None = None
    unit: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _named_after_column(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("name") is None:
            return {**given, "name": str(given.get("column") or "?")}
        return given

    @property
    def title(self) -> str:
        """What charts and sentences call it."""
        return self.label or self.name
