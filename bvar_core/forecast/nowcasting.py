"""The nowcast by itself, without a quarterly model."""

from statistics import NormalDist

import numpy as np
import pandas as pd

from bvar_core.data.selection import select_sample
from bvar_core.forecast.run import QUANTILE_LEVELS, quantile_name
from bvar_core.forecast.runner import read_data
from bvar_core.reading.frames import Table
from bvar_core.spec import Nowcast, Spec


def nowcast(spec: Spec, data: Table | None = None) -> pd.DataFrame:
    """What the months so far say of the open quarters. A run of a spec with ``[nowcast]`` starts from the same.

    Parameters
    ----------
    spec : Spec
        Its variables, sample and indicators count. Its model is not estimated.
    data : DataFrame or Series, optional
        By month, week or day, with a quarterly series in one row of each quarter; or from ``read(..., months=True)``.
        Without it, the files in ``spec.data.file`` are read.

    Returns
    -------
    DataFrame
        A row for each variable and period that is not yet published, as modelled, with the `mean` and `sd` before any
        floor, and the quantiles q02.5 to q97.5. ``attrs["notes"]`` says what was used and what was left out.

    References
    ----------
    docs/nowcasts.md gives the method and its track record.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> import bvar_core as fl
    >>> months = pd.period_range("2000-01", "2019-01", freq="M")
    >>> data = pd.DataFrame({"rate": 3 + np.random.default_rng(0).normal(0, 0.1, len(months)).cumsum()}, months)
    >>> spec = fl.Spec.parse({"variables": [{"column": "rate"}], "nowcast": {}, "model": {"kind": "cvar"}})
    >>> fl.nowcast(spec, data)[["variable", "period"]].values.tolist()
    [['rate', '2019Q1']]
    """
    spec = spec.replace(nowcast=spec.nowcast or Nowcast())
    frame, warnings = read_data(spec, data)
    sample, rows = select_sample(spec, frame), []
    nowcaster = sample.nowcast
    assert nowcaster
    scores = np.array([NormalDist().inv_cdf(level) for level in QUANTILE_LEVELS])
    for index, step in np.argwhere(nowcaster.open.T):
        means, covariance = nowcaster.law
        mean, sd = means[step, index], np.sqrt(np.diag(covariance)).reshape(means.shape)[step, index]
        quantiles = np.maximum(mean + sd * scores, sample.floors[index])
        rows.append([sample.names[index], str(nowcaster.quarters[step]), mean, sd, *quantiles])
    table = pd.DataFrame(rows, columns=["variable", "period", "mean", "sd", *map(quantile_name, QUANTILE_LEVELS)])
    table.attrs["notes"] = [*(notice.text for notice in nowcaster.notices()), *warnings]
    return table
