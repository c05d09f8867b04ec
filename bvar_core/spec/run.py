"""The run spec as a whole."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from bvar_core import limits
from bvar_core.errors import suggestion
from bvar_core.spec.base import PeriodText, Positive, Section
from bvar_core.spec.model import ModelSettings
from bvar_core.spec.reading import Reading

Transform = Literal[
    "level", "log", "diff", "log_diff", "log_diff_annualised", "growth", "growth_annualised", "growth_yoy"
]


class Data(Reading):
    file: tuple[str, ...] = ()
    start: PeriodText | None = None
    end: PeriodText | None = None
    exclude: tuple[PeriodText, ...] | None = None

    @field_validator("file", "exclude", mode="before")
    @classmethod
    def _one_or_many(cls, given: Any) -> Any:
        return [str(given)] if isinstance(given, str | Path) else given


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


class Forecast(Section):
    horizon: Annotated[int, Field(ge=1, le=limits.HORIZON)] | None = None
    paths: Annotated[int, Field(ge=10)] = 50_000
    floor_method: Literal["censor", "drop"] = "censor"


class Sampler(Section):
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 1
    chains: Annotated[int, Field(ge=1, le=256)] | None = None
    draws: Annotated[int, Field(ge=4, le=10_000_000)] | None = None
    burn: Annotated[int, Field(ge=0, le=10_000_000)] | None = None
    thin: Annotated[int, Field(ge=1, le=10_000)] | None = None


class Spec(Section):
    """Everything that determines a run, given its data."""

    data: Data = Data()
    variables: Annotated[tuple[Variable, ...], Field(min_length=1, max_length=limits.VARIABLES)]
    model: ModelSettings
    forecast: Forecast = Forecast()
    sampler: Sampler = Sampler()

    @property
    def names(self) -> list[str]:
        return [variable.name for variable in self.variables]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        names = self.names
        for name in names:
            if names.count(name) > 1:
                raise ValueError(f"two variables are named '{name}'. Rename or remove one.")
        chosen = self.model.threshold.variable if self.model.threshold else None
        if chosen is not None and chosen not in names:
            raise ValueError(f"the threshold variable '{chosen}' is not in the model. {suggestion(chosen, names)}")
        prior = self.model.prior
        if isinstance(prior.sigma_scale, tuple) and len(prior.sigma_scale) != len(names):
            raise ValueError(f"model.prior.sigma_scale needs one number per variable: give {len(names)}.")
        if prior.sigma_df is not None and prior.sigma_df <= len(names) - 1:
            raise ValueError(
                f"model.prior.sigma_df must exceed {len(names) - 1} with {len(names)} variables. Raise it."
            )
        return self


def load_spec(path: str | Path) -> Spec:
    """Read a TOML spec. Its data files are found relative to it."""
    path = Path(path)
    spec = Spec.from_toml(path)
    return spec.replace(data={"file": [str(path.parent / file) for file in spec.data.file]})
