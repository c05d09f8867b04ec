"""The papers' settings."""

from dataclasses import dataclass, field
from typing import Any

from bvar_core.spec import Prior, Spec, Variable

_PERSISTENT = ("level", "log")
_PLAIN_SHOCKS = {"volatility": None, "errors": None}


@dataclass(frozen=True)
class Preset:
    title: str
    description: str
    kind: str
    """The model that the paper is about. The preset suits the others too."""
    prior: Prior
    lags: int | None = None
    first_lags: tuple[float, float] | None = None
    """For growth rates and for levels; None leaves the choice to the data."""
    flat_covariance: bool = False
    by_kind: dict[str, dict[str, Any]] = field(default_factory=dict)

    def apply(self, spec: Spec) -> Spec:
        """The spec with this preset's priors and lags. Its data, variables and kind of model stay."""
        prior = self.prior
        if self.flat_covariance:
            prior = prior.replace(sigma_scale=0.1, sigma_df=len(spec.variables) + 1)
        model = spec.model.replace(prior=prior, lags=self.lags).replace(**self.by_kind.get(spec.model.kind, {}))
        return spec.replace(model=model, variables=[self._with_first_lag(variable) for variable in spec.variables])

    def _with_first_lag(self, variable: Variable) -> Variable:
        return variable.replace(first_lag=self.first_lags and self.first_lags[variable.transform in _PERSISTENT])


PRESETS = {
    "default": Preset(
        "Default", "A moderately tight Minnesota prior, with lags to suit the frequency.", "cvar", Prior()
    ),
    "franta_2011": Preset(
        "Franta et al. (2011)",
        "The Czech fan-chart BVAR: five lags, a loose prior on own lags, and a fixed covariance.",
        "cvar",
        Prior(own=0.523, cross=0.0362, intercept=100),
        lags=5,
        first_lags=(0.0, 1.0),
        by_kind={"cvar": {"covariance": "fixed", **_PLAIN_SHOCKS}},
    ),
    "franta_2013": Preset(
        "Franta (2013)",
        "The credit-regime TVAR: four lags, loose priors centred on zero, and a threshold above the median.",
        "tvar",
        Prior(own=0.2, cross=0.1, intercept=20000),
        lags=4,
        first_lags=(0.0, 0.0),
        flat_covariance=True,
        by_kind={
            "cvar": {"covariance": "sampled", **_PLAIN_SHOCKS},
            "tvar": {"threshold": {"smoothing": 2, "max_delay": 3, "quantiles": (0.5, 0.85)}},
        },
    ),
    "louzis_2016": Preset(
        "Louzis (2016)",
        "Drifting steady states with k = 0.4, four lags and a Minnesota prior.",
        "tvss",
        Prior(own=0.04, cross=0.01, intercept=100),
        lags=4,
        by_kind={"tvss": {"k": 0.4, "k_df": None, "drift": False, **_PLAIN_SHOCKS}},
    ),
    "huber_2016": Preset(
        "Huber, Kastner and Feldkircher (2016)",
        "Two lags, with coefficients that move only when a change exceeds a threshold.",
        "ttvp",
        Prior(),
        lags=2,
        by_kind={"ttvp": {"breaks": "threshold", **_PLAIN_SHOCKS}},
    ),
    "small_open_economy": Preset(
        "Small open economy",
        "A monthly TVAR with three lags and a wide range for the threshold. Mark the foreign variables, and take the "
        "domestic interest rate as the threshold variable.",
        "tvar",
        Prior(own=0.2, cross=0.1, intercept=20000),
        lags=3,
        first_lags=(0.0, 1.0),
        by_kind={"tvar": {"threshold": {"smoothing": 1, "max_delay": 3, "quantiles": (0.1, 0.9)}}},
    ),
}
