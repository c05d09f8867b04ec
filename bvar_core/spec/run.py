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
from bvar_core.spec.variable import Exogenous, Nowcast, Variable


class Data(Reading):
    """The `[data]` table: the files, how to read them, and the sample."""

    file: tuple[str, ...] = Field(default=(), description="A file or a list of files, relative to the spec.")
    start: PeriodText | None = Field(
        default=None,
        description="The sample's first period, after transformation. The initial lags come from inside it.",
    )
    end: PeriodText | None = Field(
        default=None,
        description="The sample's last period. Later data become outturns. With a nowcast, it can be a month.",
    )
    exclude: tuple[PeriodText, ...] | None = Field(
        default=None, description="Periods without weight in the estimation, such as 2020Q1:2020Q4 or 2009."
    )
    pandemic: bool | None = Field(
        default=None,
        description="Whether 2020 is excluded where it distorts the data. By default, only if exclude is absent.",
    )

    @field_validator("file", "exclude", mode="before")
    @classmethod
    def _one_or_many(cls, given: Any) -> Any:
        return [str(given)] if isinstance(given, str | Path) else given


class Spec(Section):
    """Everything that determines a run, given its data. Frozen, with the tables of the TOML file as attributes.

    ``help(spec.model)``, and so on, describes each table's settings.

    Examples
    --------
    >>> import bvar_core as fl
    >>> spec = fl.Spec.parse({"variables": [{"column": "UNRATE"}, {"column": "FEDFUNDS"}], "model": {"kind": "cvar"}})
    >>> spec.forecast.paths
    50000
    """

    data: Data = Field(default=Data(), description="The files, how to read them, and the sample.")
    variables: Annotated[tuple[Variable, ...], Field(min_length=1, max_length=limits.VARIABLES)] = Field(
        description="The variables, in Cholesky order, except that foreign ones come first."
    )
    exogenous: Annotated[tuple[Exogenous, ...], Field(max_length=limits.VARIABLES)] | None = Field(
        default=None, description="Series that enter every equation, and whose future is given."
    )
    nowcast: Nowcast | None = Field(
        default=None, description="If present, the months so far give a nowcast of the quarters that are still open."
    )
    model: ModelSettings = Field(description="The model and its priors.")
    forecast: Forecast = Field(default=Forecast(), description="How far to simulate, and how many paths.")
    sampler: Sampler = Field(default=Sampler(), description="The seed, and the length of the chains.")

    @property
    def names(self) -> list[str]:
        return [variable.name for variable in self.variables]

    @property
    def _exogenous_lists(self) -> list[tuple[Exogenous, ...]]:
        return [self.exogenous or (), *(member.exogenous or () for member in self.model.members or ())]

    @property
    def all_exogenous(self) -> list[Exogenous]:
        """Its own and its members', one of each name."""
        every = [each for own in reversed(self._exogenous_lists) for each in own]
        return list({each.name: each for each in every}.values())

    @property
    def columns(self) -> list[str]:
        """Those of the data that it reads, each once."""
        of_members = [variable for member in self.model.members or () for variable in member.variables or ()]
        anchors = [each.long_run for each in (*self.variables, *of_members) if isinstance(each.long_run, str)]
        given = [each.column for own in self._exogenous_lists for each in own]
        return list(
            dict.fromkeys([*(variable.column for variable in self.variables), *anchors, *given, *self.nowcast_columns])
        )

    @property
    def nowcast_columns(self) -> list[str]:
        """Those whose months it uses, if they have any."""
        if self.nowcast is None:
            return []
        return [*(each.column for each in self.variables), *(each.column for each in self.nowcast.indicators)]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        names = self.names
        if self.nowcast and self.data.frequency not in (None, "Q"):
            raise ValueError('a nowcast is for quarterly runs. Set frequency = "Q" in [data], or remove [nowcast].')
        for each in self.exogenous or ():
            if each.column in [variable.column for variable in self.variables]:
                raise ValueError(f"'{each.column}' is both a variable and exogenous. Keep it as one of the two.")
        every = [*names, *(each.name for each in self.exogenous or ())]
        for name in every:
            if every.count(name) > 1:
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
    """Read a spec from a TOML file.

    Parameters
    ----------
    path : str or path
        The data files that it names are found relative to it.

    Returns
    -------
    Spec

    Examples
    --------
    >>> import pathlib
    >>> import bvar_core as fl
    >>> _ = pathlib.Path("spec.toml").write_text('variables = [{column = "GDP"}]\\nmodel = {kind = "cvar", lags = 2}')
    >>> fl.load_spec("spec.toml").model.lags
    2
    """
    path = Path(path)
    spec = Spec.from_toml(path)
    return spec.replace(data={"file": [str(path.parent / file) for file in spec.data.file]})
