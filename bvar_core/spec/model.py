"""The `[model]` table. A value of None stands for the model's own default."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from bvar_core import limits
from bvar_core.errors import suggestion
from bvar_core.spec.base import PeriodText, Positive, Section
from bvar_core.spec.kinds import ENSEMBLE, OWN_SETTINGS, has_setting, kinds_with
from bvar_core.spec.simulation import Chains, FloorMethod, Seed
from bvar_core.spec.variable import Variable

Lags = Annotated[int, Field(ge=1, le=limits.LAGS, strict=True)]
Share = Annotated[float, Field(ge=0, le=1)]
Tightness = Annotated[float, Field(ge=1e-12, le=1e12)]


class Prior(Section):
    own: Tightness | Literal["auto"] = 0.04
    cross: Tightness | Literal["auto"] = 0.01
    intercept: Tightness = 100.0
    sigma_df: Annotated[float, Field(gt=0, le=1e6)] | None = None
    sigma_scale: Positive | tuple[Positive, ...] | None = None
    sum_of_coefficients: Annotated[float, Field(ge=1e-3, le=1e3)] | None = None
    initial_observation: Annotated[float, Field(ge=1e-3, le=1e3)] | None = None


class Threshold(Section):
    variable: str | None = None
    smoothing: Lags = 2
    max_delay: Lags = 3
    quantiles: tuple[Share, Share] = (0.15, 0.85)
    beta: tuple[Positive, Positive] | None = None

    @property
    def reach(self) -> int:
        """How many periods back a regime can depend on."""
        return self.max_delay + self.smoothing - 1

    @model_validator(mode="after")
    def _ascending(self) -> Self:
        if self.quantiles[0] >= self.quantiles[1]:
            raise ValueError("quantiles must be [lower, upper] with lower below upper, such as [0.15, 0.85].")
        return self


class Deterministic(Section):
    trend: bool = False
    seasonal: bool = False
    steps: tuple[PeriodText, ...] = ()
    pulses: tuple[PeriodText, ...] = ()


class _OfAnyKind(Section):
    kind: str
    lags: Lags | tuple[Lags, Lags] | Literal["auto"] | None = None
    stable: bool | None = None
    covariance: Literal["sampled", "fixed"] | None = None
    k: Annotated[float, Field(ge=0, le=100)] | None = None
    drift: bool | None = None
    breaks: Literal["threshold", "mixture", "always", "never"] | None = None
    threshold_grid: Literal["break_size", "largest_change"] | None = None
    threshold: Threshold | None = None

    @field_validator("kind")
    @classmethod
    def _known_kind(cls, kind: str) -> str:
        known = [ENSEMBLE, *OWN_SETTINGS]
        if kind not in known:
            raise ValueError(f"there is no model '{kind}'. {suggestion(kind, known)}")
        return kind

    @model_validator(mode="after")
    def _fits_kind(self) -> Self:
        for key, value in self:
            if value is not None and not has_setting(self.kind, key):
                raise ValueError(
                    f"'{key}' is a setting of {' and '.join(kinds_with(key))}, not of {self.kind}. Remove it."
                )
        if isinstance(self.lags, tuple) and not has_setting(self.kind, "threshold"):
            raise ValueError("only a tvar has lags per regime. Give one number.")
        return self


class MemberSettings(_OfAnyKind):
    """One entry of `[[model.members]]`. What it leaves out, it takes from the ensemble."""

    name: Annotated[str, Field(min_length=1)] | None = None
    weight: Positive = 1.0
    prior: Prior | None = None
    deterministic: Deterministic | None = None
    start: PeriodText | None = None
    exclude: tuple[PeriodText, ...] | None = None
    variables: tuple[Variable, ...] | None = None
    floor_method: FloorMethod | None = None
    seed: Seed | None = None
    sampler: Chains | None = None

    @model_validator(mode="after")
    def _single(self) -> Self:
        if self.kind == ENSEMBLE:
            raise ValueError("a member cannot be an ensemble. List its members instead.")
        return self


class ModelSettings(_OfAnyKind):
    prior: Prior = Prior()
    deterministic: Deterministic = Deterministic()
    members: Annotated[tuple[MemberSettings, ...], Field(min_length=1, max_length=limits.MEMBERS)] | None = None

    @model_validator(mode="after")
    def _only_an_ensemble_has_members(self) -> Self:
        if self.members and self.kind != ENSEMBLE:
            raise ValueError(f'a {self.kind} has no members. Remove them, or set kind = "{ENSEMBLE}".')
        return self

    def as_kind(self, kind: str) -> "ModelSettings":
        """The same settings for another model, less those it does not have."""
        if kind == self.kind:
            return self
        kept = {key: value for key, value in self.to_dict().items() if has_setting(kind, key)}
        if isinstance(self.lags, tuple) and not has_setting(kind, "threshold"):
            kept["lags"] = max(self.lags)
        return ModelSettings.parse({**kept, "kind": kind, "stable": None, "members": None})
