"""The `[model]` table. A value of None stands for the model's own default."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from bvar_core import limits
from bvar_core.spec.base import PeriodText, Positive, Section

Kind = Literal["cvar", "tvar", "tvss", "ttvp"]
Lags = Annotated[int, Field(ge=1, le=limits.LAGS, strict=True)]
Share = Annotated[float, Field(ge=0, le=1)]
Tightness = Annotated[float, Field(ge=1e-12, le=1e12)]

_APPLIES_TO = {
    "covariance": ("cvar",),
    "threshold": ("tvar",),
    "k": ("tvss",),
    "drift": ("tvss", "ttvp"),
    "breaks": ("ttvp",),
    "threshold_grid": ("ttvp",),
}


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


class ModelSettings(Section):
    kind: Kind
    lags: Lags | tuple[Lags, Lags] | Literal["auto"] | None = None
    stable: bool | None = None
    covariance: Literal["sampled", "fixed"] | None = None
    k: Annotated[float, Field(ge=0, le=100)] | None = None
    drift: bool | None = None
    breaks: Literal["threshold", "mixture", "always", "never"] | None = None
    threshold_grid: Literal["break_size", "largest_change"] | None = None
    prior: Prior = Prior()
    threshold: Threshold | None = None
    deterministic: Deterministic = Deterministic()

    @model_validator(mode="after")
    def _fits_kind(self) -> Self:
        for key, kinds in _APPLIES_TO.items():
            if getattr(self, key) is not None and self.kind not in kinds:
                raise ValueError(f"'{key}' is a setting of {' and '.join(kinds)}, not of {self.kind}. Remove it.")
        if isinstance(self.lags, tuple) and self.kind != "tvar":
            raise ValueError("only a tvar has lags per regime. Give one number.")
        return self

    def as_kind(self, kind: str) -> "ModelSettings":
        """The same settings for another model, less those it does not have."""
        kept = {key: value for key, value in self.to_dict().items() if kind in _APPLIES_TO.get(key, (kind,))}
        if isinstance(self.lags, tuple) and kind != "tvar":
            kept["lags"] = max(self.lags)
        return ModelSettings.parse({**kept, "kind": kind, "stable": self.stable if kind == self.kind else None})
