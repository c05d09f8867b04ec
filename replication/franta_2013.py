"""Franta (2013): the credit-regime TVAR against the CVAR, on the example's US data."""

from collections.abc import Iterator

import numpy as np
from scipy.stats import skew

from bvar_core import Run, run
from bvar_core.arrays import Floats
from bvar_core.data.example import example_spec
from bvar_core.models.presets import PRESETS
from replication.markdown import table

TITLES = ["Output growth", "Inflation", "Rate", "Spread"]
# Tables 4 to 6 of the paper. A probability that it prints as "<0.001" is 0 here.
SKEWNESS = [
    [-0.27, -0.02, -0.13, 0.08],
    [-0.14, -0.02, 0.96, 0.08],
    [-0.29, -0.04, 1.24, 0.14],
    [-0.31, -0.23, 1.13, 0.16],
    [-0.19, -0.16, 0.99, 0.10],
    [-0.10, -0.27, 0.96, 0.06],
    [-0.10, -0.59, 0.91, 0.07],
]
PERCENTILES = {
    "tvar": [
        [0.152, 0.877, 0.746, 0.827],
        [0, 0, 0.276, 0.999],
        [0.002, 0.067, 0.365, 0.999],
        [0.016, 0.584, 0.483, 0.996],
        [0.187, 0.709, 0.472, 0.690],
        [0.529, 0.457, 0.451, 0.582],
        [0.345, 0.273, 0.426, 0.480],
    ],
    "cvar": [
        [0.090, 0.770, 0.890, 0.952],
        [0, 0, 0.225, 0.999],
        [0, 0.002, 0.301, 0.999],
        [0.009, 0.357, 0.410, 0.999],
        [0.131, 0.663, 0.426, 0.894],
        [0.522, 0.459, 0.408, 0.820],
        [0.292, 0.211, 0.383, 0.722],
    ],
}
LOWER_BOUND = {"tvar": [0.10, 0.12, 0.03], "cvar": [0.11, 0.11, 0.03]}


def estimated(kind: str, start: str, end: str, horizon: int = 7) -> Run:
    spec = example_spec(kind).replace(
        data={"start": start, "end": end}, forecast={"horizon": horizon, "paths": 100_000}
    )
    return run(PRESETS["franta_2013"].apply(spec))


def beside(labels: list[str], first: str, ours: Floats, papers: list[list[float]], digits: int) -> str:
    rows = [
        [label, *(f"{one:z.{digits}f} ({other:.{digits}f})" for one, other in zip(own, theirs, strict=True))]
        for label, own, theirs in zip(labels, ours, papers, strict=True)
    ]
    return table([first, *TITLES], rows)


def longest_spells(below: np.ndarray) -> np.ndarray:
    current = longest = np.zeros(len(below), dtype=int)
    for period in below.T:
        current = np.where(period, current + 1, 0)
        longest = np.maximum(longest, current)
    return longest


def tables() -> Iterator[str]:
    full = {kind: estimated(kind, "1984Q1", "2012Q3") for kind in ("tvar", "cvar")}
    rows = [
        ["Threshold, 1984Q1–2012Q3", f"{full['tvar'].summary['threshold_mean']:.2f}", 2.95],
        ["Threshold, 1984Q1–2004Q4", f"{estimated('tvar', '1984Q1', '2004Q4').summary['threshold_mean']:.2f}", 2.67],
        ["Log marginal likelihood, TVAR(4,4)", f"{full['tvar'].summary['log_marginal_likelihood']:.1f}", -637.6],
        ["Log marginal likelihood, CVAR(4)", f"{full['cvar'].summary['log_marginal_likelihood']:.1f}", -700.6],
        ["Largest absolute skewness, CVAR(4)", f"{np.abs(skew(full['cvar'].paths)).max():.2f}", 0.04],
    ]
    yield table(["", "Ours", "Paper"], rows)
    yield beside(list("1234567"), "TVAR skewness, horizon", skew(full["tvar"].paths), SKEWNESS, 2)
    for kind, papers in PERCENTILES.items():
        crisis = estimated(kind, "1984Q1", "2008Q2")
        shares = (crisis.paths <= crisis.outturns).mean(axis=0)
        yield beside(list(crisis.periods.astype(str)), f"{kind.upper()} percentile", shares, papers, 3)
    rows = []
    for kind, printed in LOWER_BOUND.items():
        spells = longest_spells(estimated(kind, "1968Q1", "2007Q4", 20).paths[:, :, 2] <= 0)
        at_least = np.array([(spells >= quarters).mean() for quarters in (1, 4, 8)])
        rows.append(
            [kind.upper(), *(f"{ours:.2f} ({paper:.2f})" for ours, paper in zip(at_least, printed, strict=True))]
        )
    yield table(["Rate at or below zero for at least", "1 quarter", "4 quarters", "8 quarters"], rows)
