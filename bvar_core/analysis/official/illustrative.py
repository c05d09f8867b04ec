"""A made-up official fan, so that pooling can be tried on any run."""

import numpy as np
import pandas as pd

from bvar_core.data.roles import roles_of
from bvar_core.errors import InputError
from bvar_core.forecast.run import Run
from bvar_core.forecast.summaries.views import series_forecast

_INFLATION_TARGET = 2.0
_YEARS = 10


def illustrative_table(run: Run, variable: str, view: str) -> pd.DataFrame:
    """A central path that glides to 2% inflation, or else to the ten-year median. RMSEs scale with past moves."""
    index, per_year = run.index_of(variable), run.sample.per_year
    own = run.spec.variables[index]
    forecast = series_forecast(run, variable, view, paths=run.paths[:1, :, index])
    past, steps = forecast.history.dropna().iloc[-_YEARS * per_year :], np.arange(1, len(forecast.periods) + 1)
    if len(past) < 2:
        raise InputError(f"'{own.title}' has too little history in this view for an illustration. Choose another view.")
    trending = view == "level" or (view, own.transform) == ("model", "log")
    inflation = roles_of(run.sample)[variable] == "inflation" and (view == "yoy" or "annualised" in own.transform)
    goal = past.iloc[-1] if trending else _INFLATION_TARGET if inflation else past.median()
    central = goal + (past.iloc[-1] - goal) * 0.3 ** (steps / per_year)
    move = past.diff().abs().median() or past.diff().abs().mean()
    return pd.DataFrame({"central": central, "rmse": move * (0.9 + 0.8 * steps / per_year)}, forecast.periods)
