"""The run spec as a whole."""

from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from bvar_core import limits
from bvar_core.errors import suggestion
from bvar_core.spec.base import PeriodText, Section
from bvar_core.spec.model import ModelSettings
from bvar_core.spec.reading import Reading
from bvar_core.spec.simulation import Forecast, Sampler
from bvar_core.spec.variable import Variable


class Data(Reading):
    file: tuple[str, ...] = ()
    start: PeriodText | None = None
    end: PeriodText | None = None
    exclude: tuple[PeriodText, ...] | None = None

    @field_validator("file", "exclude", mode="before")
    @classmethod
    def _one_or_many(cls, given: Any) -> Any:
        return [str(given)] if isinstance(given, str | Path) else given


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
        for member in self.model.members or ():
            if member.variables and _series(member.variables) != _series(self.variables):
                raise ValueError(
                    "a member's variables must be the ensemble's, with the same names, columns and transformations. "
                    "Only their order and their other settings may differ."
                )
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


def _series(variables: tuple[Variable, ...]) -> list[tuple[str, str, str]]:
    return sorted((variable.name, variable.column, variable.transform) for variable in variables)


def load_spec(path: str | Path) -> Spec:
    """Read a TOML spec. Its data files are found relative to it."""
    path = Path(path)
    spec = Spec.from_toml(path)
    return spec.replace(data={"file": [str(path.parent / file) for file in spec.data.file]})
