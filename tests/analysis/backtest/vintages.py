"""Invented vintages and surveys of the example's series."""

import numpy as np
import pandas as pd

from tests.support import example_frame

COLUMNS = ["CPIAUCSL", "FEDFUNDS"]
LABELS = pd.period_range("2005Q1", "2009Q1", freq="Q")
ORIGINS = {"first": "2005Q1", "last": "2006Q4"}


def vintage(label):
    """Up to the quarter before it. Each figure is revised for six quarters, towards the example's."""
    table = example_frame().loc["1989Q1" : label - 1, COLUMNS]
    errors = np.clip(table.index.asi8 - label.ordinal + 7, 0, None) * np.cos(table.index.asi8)
    return table * (1 + np.outer(errors, [0.0004, 0.004]))


def long_table(change=lambda label, table: table, labels=LABELS):
    return pd.concat({label: change(label, vintage(label)) for label in labels}, names=["vintage"]).reset_index()


def survey(horizons=range(4), labels=LABELS, seed=0):
    """The example's own inflation and rate, with noise."""
    frame, rng = example_frame(), np.random.default_rng(seed)
    truth = pd.DataFrame({"inflation": 400 * np.log(frame["CPIAUCSL"]).diff(), "rate": frame["FEDFUNDS"]})
    rows = [(at, at + h, *truth.loc[at + h] + rng.normal(0, [1, 0.2])) for at in labels for h in horizons]
    return pd.DataFrame(rows, columns=["survey", "period", "inflation", "rate"])
