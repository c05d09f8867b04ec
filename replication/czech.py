"""The Czech papers: the fan of Franta et al. (2011), and the small open economy's threshold."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import skew

from bvar_core import Spec, run
from bvar_core.analysis.hansen import threshold_test
from bvar_core.models.presets import PRESETS
from replication.markdown import table


def fan_spec(file: Path, end: str) -> Spec:
    variables = [
        {"name": "GDP growth", "column": "real_gdp_index_sa", "transform": "growth_yoy"},
        {"name": "Inflation", "column": "cpi_index_nsa", "transform": "growth_yoy"},
        {"name": "PRIBOR", "column": "pribor_3m", "floor": 0.0},
        {"name": "CZK/EUR growth", "column": "czk_eur", "transform": "growth_yoy"},
    ]
    data, forecast = {"file": file, "start": "1998Q1", "end": end}, {"horizon": 7, "paths": 100_000}
    spec = Spec.parse({"data": data, "variables": variables, "model": {"kind": "cvar"}, "forecast": forecast})
    return PRESETS["franta_2011"].apply(spec)


def fan_of_2011(file: Path) -> Iterator[str]:
    spec = fan_spec(file, "2010Q4")
    fan, rows = run(spec), []
    for index, name in enumerate(fan.variables):
        low, median, high = np.quantile(fan.paths[:, :, index], [0.025, 0.5, 0.975], axis=0)
        cells = [f"{median[h]:.1f} ({low[h]:.1f} to {high[h]:.1f}); {fan.outturns[h, index]:.1f}" for h in (0, 3, 6)]
        rows.append([name, *cells])
    yield table(["Median (95% band); outturn", *fan.periods[[0, 3, 6]]], rows)

    tuned = run(spec.replace(model={"prior": {"own": "auto", "cross": "auto"}})).spec.model.prior
    lags = run(spec.replace(model={"lags": "auto"})).spec.model.lags
    rows = [
        ["`own`", f"{tuned.own:.3g}", "0.523"],
        ["`cross`", f"{tuned.cross:.3g}", "0.0362"],
        ["Lags", str(lags), "5"],
    ]
    yield table(["Best by marginal likelihood", "Ours", "Paper"], rows)

    fans = [run(fan_spec(file, str(end))) for end in pd.period_range("2007Q4", "2010Q4", freq="Q")]
    rates = [one.paths[:, :, 2] for one in fans]
    rows = [
        ["Paths that touch zero", *(f"{(rate <= 0).any(axis=1).mean():.2f}" for rate in rates)],
        ["Skewness of PRIBOR, 5 quarters on", *(f"{skew(rate[:, 4]):z.1f}" for rate in rates)],
        [
            "Percentile of GDP growth, 5 quarters on",
            *(f"{(f.paths[:, 4, 0] <= f.outturns[4, 0]).mean():.2f}" for f in fans),
        ],
    ]
    yield table(["Fan from", *(one.periods[0] for one in fans)], rows)


def small_open_economy(file: Path) -> Iterator[str]:
    adjusted = {"name": "cpi", "column": "cpi_index_nsa", "seasonally_adjusted": True}
    variables = [
        {"column": "euribor_3m", "foreign": True},
        {"column": "ip_index_sa", "transform": "log"},
        {"column": "cpi", "transform": "log"},
        {"column": "pribor_3m"},
        {"column": "czk_eur", "transform": "log"},
    ]
    data = {"file": file, "start": "2002-01", "end": "2012-03", "derived": [adjusted]}
    model = {"kind": "tvar", "threshold": {"variable": "pribor_3m"}}
    spec = Spec.parse({"data": data, "variables": variables, "model": model, "forecast": {"paths": 1000}})
    spec = PRESETS["small_open_economy"].apply(spec)
    result, lower = run(spec), run(spec.replace(model={"threshold": {"quantiles": (0.1, 0.5)}}))
    behind = result.summary["log_marginal_likelihood"] - lower.summary["log_marginal_likelihood"]
    regimes, test = result.posterior.regimes(), threshold_test(result)
    assert regimes is not None
    low, high = np.quantile(regimes.thresholds, [0.05, 0.95])
    rows = [
        ["Threshold, posterior mean", f"{result.summary['threshold_mean']:.2f}", "1.879 and 1.803"],
        ["Its 90% interval", f"{low:.2f} to {high:.2f}", ""],
        ["Threshold, if kept below the median", f"{lower.summary['threshold_mean']:.2f}", ""],
        ["Log marginal likelihood that this costs", f"{behind:.1f}", ""],
        ["Threshold of the largest Wald statistic", f"{test.threshold:.2f}", ""],
        ["Hansen's p-value", f"{test.p_value:.3f}", "0.008 and 0.013"],
    ]
    yield table(["", "Ours", "Paper"], rows)
