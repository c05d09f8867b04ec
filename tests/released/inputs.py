"""The files that make.py stores as a user's own. Between them they use every key. The figures are illustrative."""

COLOURS = {"cvar": "#123456", "tvar": "#aa3311", "tvss": "#116644", "ttvp": "#663399", "official": "#444400"}
TABLES = {
    "scenario.csv": "period,gdp,rate\n2019Q1,-2,3\n2019Q2,-4,3.5\n2019Q3,-1,4\n",
    "deviations.csv": "period,policy\n2019Q1,0.5\n2019Q2,1\n",
    "long.csv": "period,rate\n2019Q1,3\n2019Q2,3\n2019Q3,3\n2019Q4,3\n2020Q1,3\n2020Q2,3\n",
    "fan.csv": "report,period,mode,uncertainty,skew\n2018Q3,2018Q3,2.2,1.0,0\n2018Q3,2018Q4,2.3,1.1,0.1\n"
    "2019Q1,2019Q1,2.0,1.0,0.1\n2019Q1,2019Q2,2.1,1.2,0.2\n",
    "czech.csv": "Měsíční údaje\ndatum;úrok\n01.01.2020;1,5\n01.02.2020;1,75\n01.03.2020;2\n",
}

_GROWTH = {"transform": "log_diff_annualised"}
_VARIABLES = [
    {"name": "gdp", "column": "GDPC1", "label": "GDP growth", "unit": "% a year", "foreign": False, **_GROWTH},
    {"name": "inflation", "column": "CPIAUCSL", "first_lag": 0.5, "steady_state": [2.0, 0.5], **_GROWTH},
    {"name": "rate", "column": "FEDFUNDS", "floor": 0.0},
]


def _spec(data=None, variables=_VARIABLES, **model):
    return {
        "data": {"file": "us.csv", "end": "2018Q4", **(data or {})},
        "variables": variables,
        "model": {"kind": "cvar", "lags": 1, **model},
        "forecast": {"horizon": 4, "paths": 400, "floor_method": "censor"},
        "sampler": {"seed": 3, "chains": 2, "draws": 20, "burn": 50, "thin": 1},
    }


_READING = {
    "file": ["book.xlsx", "czech.csv"],
    "frequency": "Q",
    "fold": "mean",
    "incomplete": "keep",
    "per_file": {"czech.csv": {"header_row": 2, "period_column": "datum", "separator": ";", "decimal": ","}},
    "sheet": "second",
    "encoding": "cp1250",
    "separator": ",",
    "decimal": ".",
    "date_order": "dmy",
    "layout": "down",
    "period_column": "period",
    "header_row": 1,
    "derived": [
        {"name": "gap", "column": "CPIAUCSL", "minus": "FEDFUNDS"},
        {"name": "smooth", "column": "FEDFUNDS", "moving_average": 2},
        {"name": "adjusted", "column": "GDPC1", "seasonally_adjusted": True},
    ],
}
SPECS = {
    "plain": _spec({"end": "2018Q4"}),
    "other": _spec(lags=2),
    "cvar": _spec(
        {"start": "2000Q3", "exclude": ["2008Q4:2009Q1"]},
        covariance="sampled",
        stable=True,
        prior={"own": 0.05, "cross": 0.02, "intercept": 50.0, "sigma_df": 6.0, "sigma_scale": [4.0, 4.0, 0.2]},
    ),
    "tvar": _spec(
        kind="tvar",
        threshold={"variable": "gdp", "smoothing": 2, "max_delay": 2, "quantiles": [0.2, 0.8], "beta": [2.0, 2.0]},
    ),
    "tvss": _spec(kind="tvss", k=0.4, drift=False),
    "ttvp": _spec(kind="ttvp", breaks="threshold", threshold_grid="break_size"),
    "reading": _spec(
        _READING,
        [{"column": "smooth"}, {"column": "adjusted", **_GROWTH}, {"column": "gap", "transform": "diff"}],
        prior={"sum_of_coefficients": 1.0, "initial_observation": 1.0},
        deterministic={"trend": True, "seasonal": True, "steps": ["2009Q1"], "pulses": ["2008Q4"]},
    ),
}
JUDGEMENTS = {
    "judgement": {
        "condition": [
            {"variable": "rate", "period": "2019Q1", "until": "2019Q2", "value": 2.5},
            {"variable": "gdp", "period": "2019Q3", "low": -3.0, "high": 7.0},
        ],
        "tilt": [{"variable": "inflation", "period": "2019Q4", "mean": 2.0}],
    },
    "regime": {"regime": [{"state": "high", "period": "2019Q3", "until": "2019Q4"}]},
    "tilt": {
        "tilt": [
            {"variable": "inflation", "period": "2019Q4", "view": "yoy", "median": 2.0},
            {"variable": "gdp", "period": "2019Q2", "below": 0.0, "probability": 0.25},
            {"variable": "rate", "period": "2019Q4", "above": 2.5, "probability": 0.4},
        ]
    },
}
