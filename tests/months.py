"""An invented economy with monthly series and a quarterly one."""

from functools import cache

import numpy as np
import pandas as pd

from bvar_core.forecast.runner import run
from tests.support import small_spec

VARIABLES = [
    {"name": "gdp", "column": "output", "transform": "log_diff_annualised"},
    {"name": "inflation", "column": "prices", "transform": "log_diff_annualised"},
    {"name": "rate", "column": "rate"},
]
RATE_SD = 0.2


def economy(last="2019-01", seed=0):
    """By month. Output is in each quarter's last row and follows production, and the rate is a random walk."""
    months, rng = pd.period_range("1990-01", "2024-12", freq="M", name="period"), np.random.default_rng(seed)
    shocks = rng.standard_normal((5, len(months)))
    cycle, pressure = (pd.Series(each).ewm(alpha=0.5, adjust=False).mean().to_numpy() for each in shocks[:2])
    steps = {
        "production": 0.2 + cycle + 0.2 * shocks[2],
        "output": 0.2 + 0.5 * cycle + 0.1 * shocks[3],
        "prices": 0.2 + 0.3 * pressure,
    }
    frame = 100 * np.exp(pd.DataFrame(steps, months).cumsum() / 100)
    frame["output"] = frame["output"].rolling(3).mean().where(months.month % 3 == 0)
    return frame.assign(rate=8 + RATE_SD * shocks[4].cumsum()).loc[:last]


def nowcast_spec(kind="cvar", variables=VARIABLES, **changes):
    indicators = [{"column": "production", "transform": "log_diff"}]
    return small_spec(kind, variables, nowcast={"indicators": indicators}).replace(**changes)


@cache
def nowcast_run(last="2019-01", kind="cvar"):
    """Shared between tests: do not change it."""
    return run(nowcast_spec(kind), economy(last))


def survey_run(last="2019-04", published="2018-12"):
    """The rate is a level that is only quarterly, and late, so that two of its quarters are open."""
    data = economy(last)
    data["rate"] = data["rate"].where((data.index.month % 3 == 0) & (data.index <= published))
    return run(nowcast_spec(), data)


def files(last):
    """As a publisher hands them out: the texts of a quarterly and a monthly file, by name."""
    data = economy(last)
    output = data[["output"]].dropna()
    tables = {"quarters.csv": output.set_axis(output.index.asfreq("Q")), "months.csv": data.drop(columns="output")}
    return {name: table.to_csv() for name, table in tables.items()}
