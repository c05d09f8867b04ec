"""Impulse responses of any run, as a table."""

import numpy as np
import pandas as pd

from bvar_core.analysis.responses.comparison import REGIMES
from bvar_core.analysis.responses.generalised import generalised_responses
from bvar_core.analysis.responses.shock import Shock, checked_horizon, linear_responses, row_of
from bvar_core.errors import InputError
from bvar_core.forecast.run import Run


def responses(
    run: Run,
    *,
    shock: str,
    size: float | None = None,
    horizon: int | None = None,
    regime: str | None = None,
    at: str | None = None,
    cumulative: bool = False,
) -> pd.DataFrame:
    """Responses to a Cholesky shock: columns variable, horizon (0 is the impact), q16, q50 and q84.

    `size` is the move of the variable `shock` on impact, in its own units; by default one standard deviation.
    In a TVAR the shock strikes in the periods of one `regime`, "high" or "low", or else in those of both.
    `at` names the period in which it strikes; a TTVP's default is the last.
    """
    if regime not in (None, *REGIMES):
        raise InputError(f"There is no regime '{regime}'. Choose 'high' or 'low'.")
    impulse, horizon, row = Shock.of(run, shock, size), checked_horizon(run, horizon), row_of(run, at)
    if regime or run.posterior.regimes():
        effects = generalised_responses(
            run.posterior, [impulse], horizon, regime=regime, row=row if at else None
        ).effects[0]
    else:
        effects = linear_responses(run.posterior.dynamics(row), impulse, horizon)
    quantiles = np.quantile(effects.cumsum(axis=1) if cumulative else effects, [0.16, 0.5, 0.84], axis=0)
    index = pd.MultiIndex.from_product([run.variables, range(horizon + 1)], names=["variable", "horizon"])
    # Adding zero turns −0.0 into 0.0.
    return pd.DataFrame(quantiles.T.reshape(-1, 3) + 0.0, index, ["q16", "q50", "q84"]).reset_index()
