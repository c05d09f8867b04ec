"""Impulse responses of any run, as a table."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bvar_core.analysis.responses.comparison import REGIMES
from bvar_core.analysis.responses.generalised import generalised_responses
from bvar_core.analysis.responses.shock import Shock, checked_horizon, linear_responses, row_of
from bvar_core.arrays import Floats
from bvar_core.errors import InputError
from bvar_core.forecast.run import Run
from bvar_core.models.common.simulation import spread_draws
from bvar_core.models.ensemble import path_counts

_POOLED_DRAWS = 8000


def responses(
    run: Run,
    *,
    shock: str,
    size: float | None = None,
    horizon: int | None = None,
    regime: str | None = None,
    at: str | None = None,
    cumulative: bool = False,
    member: str | None = None,
) -> pd.DataFrame:
    """Impulse responses to a Cholesky shock, with 68% bands.

    Parameters
    ----------
    run : Run
        A mixture pools its members' responses by their weights.
    shock : str
        The variable that is shocked.
    size : float, optional
        Its move on impact, in its own units. By default one standard deviation.
    horizon : int, optional
        Periods after the impact. By default 10 years, 20 quarters or 36 months.
    regime : {"high", "low"}, optional
        In a model with regimes, the shock strikes in the periods of this one, or else in those of both.
    at : str, optional
        The period in which it strikes. Where coefficients drift, the default is the last.
    cumulative : bool
        Add up the responses over the horizon.
    member : str, optional
        Of a mixture, this member alone.

    Returns
    -------
    DataFrame
        Columns variable, horizon (0 is the impact), q16, q50 and q84.

    References
    ----------
    Koop, Pesaran and Potter (1996), for the responses of a model with regimes.

    Examples
    --------
    >>> import bvar_core as fl
    >>> from bvar_core.data.example import EXAMPLE_FILE
    >>> spec = fl.Spec.parse({"variables": [{"column": "UNRATE"}, {"column": "FEDFUNDS"}], "model": {"kind": "cvar"}})
    >>> run = fl.run(spec, fl.read(EXAMPLE_FILE).loc["1985":"2019"])
    >>> table = fl.responses(run, shock="FEDFUNDS", size=0.25, horizon=8)
    >>> table.query("horizon == 0")["q50"].round(6).tolist()
    [0.0, 0.25]
    """
    if regime not in (None, *REGIMES):
        raise InputError(f"There is no regime '{regime}'. Choose 'high' or 'low'.")
    horizon, asked = checked_horizon(run, horizon), run if member is None else run.part(member)
    if regime and not any("regimes" in each.model.supports for each in asked.members):
        raise InputError(f"The {asked.label} run has no regimes. Leave the regime out, or choose a threshold VAR.")
    effects = response_draws(asked, Shock.of(asked, shock, size), horizon, regime=regime, at=at)
    effects = effects[:, :, [asked.index_of(name) for name in run.variables]]
    quantiles = np.quantile(effects.cumsum(axis=1) if cumulative else effects, [0.16, 0.5, 0.84], axis=0)
    index = pd.MultiIndex.from_product([run.variables, range(horizon + 1)], names=["variable", "horizon"])
    # Adding zero turns −0.0 into 0.0.
    return pd.DataFrame(quantiles.T.reshape(-1, 3) + 0.0, index, ["q16", "q50", "q84"]).reset_index()


def response_draws(run: Run, shock: Shock, horizon: int, *, regime: str | None = None, at: str | None = None) -> Floats:
    """draws × (horizon + 1) × m. A member with regimes starts from `regime`; the others respond alike in any."""
    found = []
    for part in run.parts:
        own, row = replace(shock, variable=part.index_of(run.variables[shock.variable])), row_of(part, at)
        if part.posterior.regimes():
            effects = generalised_responses(
                part.posterior, [own], horizon, regime=regime, row=row if at else None
            ).effects[0]
        else:
            effects = linear_responses(part.posterior.dynamics(row), own, horizon)
        found.append(effects[:, :, [part.index_of(name) for name in run.variables]])
    if len(found) == 1:
        return found[0]
    counts = path_counts([member.weight for member in run.members], _POOLED_DRAWS)
    return np.concatenate([effects[spread_draws(len(effects), n)] for effects, n in zip(found, counts, strict=True)])
