"""The `[model]` table. A value of None stands for the model's own default."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from bvar_core import limits
from bvar_core.errors import as_listed, listing, suggestion
from bvar_core.spec.base import PeriodText, Positive, Section
from bvar_core.spec.kinds import ENSEMBLE, OWN_SETTINGS, has_setting, kinds_with
from bvar_core.spec.simulation import Chains, FloorMethod, Seed
from bvar_core.spec.variable import Exogenous, Variable

Lags = Annotated[int, Field(ge=1, le=limits.LAGS, strict=True)]
Share = Annotated[float, Field(ge=0, le=1)]
Tightness = Annotated[float, Field(ge=1e-12, le=1e12)]


class Prior(Section):
    """The Minnesota prior on the coefficients, and the inverse Wishart on the covariance."""

    own: Tightness | Literal["auto"] = Field(
        default=0.04, description="The prior variance of a variable's own first lag. Smaller is tighter."
    )
    cross: Tightness | Literal["auto"] = Field(
        default=0.01, description="The prior variance of other variables' first lags. Smaller is tighter."
    )
    intercept: Tightness = Field(
        default=100.0,
        description="The prior variance of the constant and other deterministic terms, in units of the shock's "
        "variance.",
    )
    centred: bool = Field(
        default=True,
        description="Whether the prior is for the series less their mean, trend and seasons, so that the fan does not "
        "depend on those. By default, only if intercept is absent.",
    )
    by_size: bool | None = Field(
        default=None,
        description="Whether the default of cross is tightened in a model of many variables. By default, only if cross "
        "is absent.",
    )
    conjugate: bool | None = Field(
        default=None,
        description="Whether the prior is put on the equations in their recursive form, which gives exact draws. By "
        "default, only for a centred prior on seven or more variables.",
    )
    sigma_df: Annotated[float, Field(gt=0, le=1e6)] | None = Field(
        default=None, description="The degrees of freedom of the covariance's inverse Wishart prior."
    )
    sigma_scale: Positive | tuple[Positive, ...] | None = Field(
        default=None,
        description="The scale of the covariance's inverse Wishart prior: one number, or one for each variable.",
    )
    sum_of_coefficients: Annotated[float, Field(ge=1e-3, le=1e3)] | None = Field(
        default=None,
        description="For data in levels: draws each variable to a unit root. Smaller is tighter, and 1 is usual.",
    )
    initial_observation: Annotated[float, Field(ge=1e-3, le=1e3)] | None = Field(
        default=None,
        description="For data in levels: lets the variables share a trend. Smaller is tighter, and 1 is usual.",
    )

    @model_validator(mode="before")
    @classmethod
    def _as_in_the_papers(cls, given: Any) -> Any:
        """Every spec that the first release stored has an intercept and a cross, and must keep its distribution."""
        if not isinstance(given, dict):
            return given
        if given.get("centred") is None:
            given = {**given, "centred": "intercept" not in given}
        if "cross" not in given:
            return {"by_size": True, **given}
        return given if given["cross"] == cls.model_fields["cross"].default else {**given, "by_size": None}


class Threshold(Section):
    """The rule that picks the regime."""

    variable: str | None = Field(default=None, description="The variable that sets the regime.")
    smoothing: Lags = Field(default=2, description="The periods in the threshold variable's trailing mean.")
    max_delay: Lags = Field(
        default=3, description="The longest delay between crossing the threshold and changing regime."
    )
    quantiles: tuple[Share, Share] = Field(
        default=(0.15, 0.85), description="The threshold lies between these quantiles of the smoothed variable."
    )
    beta: tuple[Positive, Positive] | None = Field(
        default=None, description="The two shapes of a beta prior for the threshold over that range."
    )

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
    """The terms in each equation besides the constant and the lags."""

    trend: bool = Field(default=False, description="Add a linear trend.")
    seasonal: bool = Field(default=False, description="Add centred seasonal dummies.")
    steps: tuple[PeriodText, ...] = Field(
        default=(), description="Periods that each get a dummy which is 1 from then on."
    )
    pulses: tuple[PeriodText, ...] = Field(
        default=(), description="Periods that each get a dummy which is 1 only then."
    )


class _OfAnyKind(Section):
    kind: str = Field(description="Which model.")
    lags: Lags | tuple[Lags, Lags] | Literal["auto"] | None = Field(
        default=None, description="The number of lags, or auto. A model with regimes can have one number for each."
    )
    stable: bool | None = Field(default=None, description="Keep only stable coefficient draws.")
    covariance: Literal["sampled", "fixed"] | None = Field(
        default=None, description="Sample the shocks' covariance, or fix it at its least-squares value."
    )
    volatility: Literal["constant", "stochastic", "random_walk"] | None = Field(
        default=None, description="The size of the shocks is constant, reverts to a mean, or is a random walk."
    )
    errors: Literal["normal", "t"] | None = Field(
        default=None, description="Normal shocks, or Student's t, which allows for outliers."
    )
    k: Annotated[float, Field(ge=0, le=100)] | None = Field(
        default=None,
        description="How far steady states move in a period, in prior standard deviations. 0 keeps them constant.",
    )
    k_df: Annotated[float, Field(ge=2, le=1e6)] | None = Field(
        default=None, description="How firmly k binds: the prior counts for so many periods of data."
    )
    drift: bool | None = Field(default=None, description="Steady states or coefficients go on moving in the forecast.")
    breaks: Literal["threshold", "mixture", "always", "never"] | None = Field(
        default=None, description="Coefficients break independently (mixture), past a threshold, always or never."
    )
    threshold_grid: Literal["break_size", "largest_change"] | None = Field(
        default=None, description="What the thresholds of breaks are scaled to: a break's size, or the largest change."
    )
    threshold: Threshold | None = Field(default=None, description="The rule that picks the regime.")

    @field_validator("kind")
    @classmethod
    def _known_kind(cls, kind: str) -> str:
        known = [ENSEMBLE, *OWN_SETTINGS]
        kind = as_listed(kind, known)
        if kind not in known:
            raise ValueError(f"there is no model '{kind}'. {suggestion(kind, known)}")
        return kind

    @model_validator(mode="after")
    def _fits_kind(self) -> Self:
        for key, value in self:
            if value is not None and not has_setting(self.kind, key):
                raise ValueError(
                    f"'{key}' is a setting of {listing(kinds_with(key), quote='')}, not of {self.kind}. Remove it."
                )
        if isinstance(self.lags, tuple) and not has_setting(self.kind, "threshold"):
            raise ValueError("only a tvar has lags per regime. Give one number.")
        return self


class MemberSettings(_OfAnyKind):
    """One entry of `[[model.members]]`. What it leaves out, it takes from the ensemble."""

    name: Annotated[str, Field(min_length=1)] | None = Field(default=None, description="The member's name in results.")
    weight: Positive = Field(default=1.0, description="Its share of the paths, relative to the other members' weights.")
    prior: Prior | None = Field(default=None, description="Its own priors.")
    deterministic: Deterministic | None = Field(default=None, description="Its own deterministic terms.")
    start: PeriodText | None = Field(default=None, description="A later start for its sample.")
    exclude: tuple[PeriodText, ...] | None = Field(default=None, description="Its own periods without weight.")
    variables: tuple[Variable, ...] | None = Field(
        default=None, description="The same variables in its own order, or with its own settings."
    )
    exogenous: tuple[Exogenous, ...] | None = Field(default=None, description="Its own exogenous series.")
    floor_method: FloorMethod | None = Field(default=None, description="Its own way of keeping to a floor.")
    seed: Seed | None = Field(default=None, description="Its own seed.")
    sampler: Chains | None = Field(default=None, description="Its own length of chains.")

    @model_validator(mode="after")
    def _single(self) -> Self:
        if self.kind == ENSEMBLE:
            raise ValueError("a member cannot be an ensemble. List its members instead.")
        return self


class ModelSettings(_OfAnyKind):
    """The `[model]` table."""

    prior: Prior = Field(default=Prior(), description="The priors on the coefficients and the covariance.")
    deterministic: Deterministic = Field(default=Deterministic(), description="Trend, seasonal and dummy terms.")
    members: Annotated[tuple[MemberSettings, ...], Field(min_length=1, max_length=limits.MEMBERS)] | None = Field(
        default=None, description="The models of an ensemble, with their weights."
    )

    weights: dict[str, Annotated[float, Field(ge=0, le=1e12)]] | None = Field(
        default=None, description="An ensemble's weights by the members' names. A member that is not named is left out."
    )

    @model_validator(mode="after")
    def _only_an_ensemble_has_members(self) -> Self:
        if (self.members or self.weights) and self.kind != ENSEMBLE:
            raise ValueError(f'a {self.kind} has no members. Remove them, or set kind = "{ENSEMBLE}".')
        if self.weights is not None and not any(self.weights.values()):
            raise ValueError("no member has a weight above zero. Give one a weight.")
        return self

    def as_kind(self, kind: str) -> "ModelSettings":
        """The same settings for another model, less those it does not have."""
        if kind == self.kind:
            return self
        kept = {key: value for key, value in self.to_dict().items() if has_setting(kind, key)}
        if isinstance(self.lags, tuple) and not has_setting(kind, "threshold"):
            kept["lags"] = max(self.lags)
        return ModelSettings.parse({**kept, "kind": kind, "stable": None, "members": None, "weights": None})
