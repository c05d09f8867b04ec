"""Random tables, written in random dialects, come back as they were."""

import csv
import gzip
import io
import random

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bvar_core.errors import InputError
from bvar_core.reading.questions import Question
from tests.reading.support import dataset_of, workbook
from tests.reading.test_labels import DATES, MONTH_FORMS, QUARTER_FORMS, written
from tests.reading.test_layouts import CASES

NAMES = [
    "GDP",
    "Míra nezaměstnanosti",
    "rate, 3 months",
    "CPI; all items",
    'The "core"',
    "M2",
    "x_1",
    "10Y yield",
    "Úvěry (Kč)",
]
FORMS = {
    "Y": ["{y}", "{end:%Y-%m-%d}", "{end:%d.%m.%Y}", "{serial}"],
    "Q": QUARTER_FORMS + DATES,
    "M": MONTH_FORMS + DATES,
}


def random_table(rng):
    freq = rng.choice("YQM")
    periods = pd.period_range(str(rng.randint(1950, 2005)), periods=rng.randint(26, 40), freq=freq, name="period")
    columns = {}
    for name in rng.sample(NAMES, rng.randint(1, 4)):
        centre, digits = rng.choice([0, 3, 100, 2000, 40_000, 1e9]), rng.choice([0, 1, 2, 3, 6, 17])
        values = [round(rng.gauss(centre, 1 + centre / 10), digits) for _ in periods]
        for at in rng.sample(range(1, len(periods) - 1), rng.randint(0, 3)):
            values[at] = np.nan
        columns[name] = values
    return pd.DataFrame(columns, periods)


def number_writer(rng):
    decimal, missing, minus = rng.choice(".,"), rng.choice(["", ".", "NA", ":", "..", "#N/A"]), rng.choice("--−")
    thousands = rng.choice(["", "", " ", "\xa0", "'", "," if decimal == "." else "."])
    suffix = rng.choice(["", "", "", "%", " %"])

    def write(value):
        marks = {ord(","): thousands, ord("."): decimal, ord("-"): minus}
        return missing if np.isnan(value) else f"{value:,}".removesuffix(".0").translate(marks) + suffix

    return write, decimal


def laid_out(frame, rng, write):
    form = rng.choice(FORMS[frame.index.freqstr[0]])
    body = [
        [written(form, period), *map(write, row)]
        for period, row in zip(frame.index, frame.to_numpy().tolist(), strict=True)
    ]
    body = body[:: rng.choice([1, -1])]
    rows = [[rng.choice(["period", "Date", "Období", ""]), *frame], *body]
    layout = rng.choice(["down", "down", "across", "long"])
    if layout == "across":
        rows = [list(row) for row in zip(*rows, strict=True)]
    elif layout == "long" and frame.shape[1] > 1:
        body = [
            [name, row[0], cell, rng.choice(["", "p"])]
            for row in body
            for name, cell in zip(frame, row[1:], strict=True)
        ]
        rows = [["indicator", "time", "value", "flag"], *body]
    title = rng.choice([[], [["Illustrative data, 2024"], []], [["Source", "made up"], ["Updated", "2024-05-01"], []]])
    return title + rows + rng.choice([[], [[], ["1) Preliminary; see the notes."]]])


def saved(rows, rng):
    if rng.random() < 0.1:
        return workbook({"data": rows})
    text, quoting = io.StringIO(), rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(
        text, delimiter=rng.choice(",;\t|"), quoting=quoting, lineterminator=rng.choice(["\n", "\r\n"])
    ).writerows(rows)
    legacy = [] if "−" in text.getvalue() or "年" in text.getvalue() or "¹" in text.getvalue() else ["cp1250"]
    content = text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", *legacy]))
    return gzip.compress(content) if rng.random() < 0.1 else content


def check_round_trip(seed):
    rng = random.Random(seed)
    frame = random_table(rng)
    write, decimal = number_writer(rng)
    file = saved(laid_out(frame, rng, write), rng)
    try:
        dataset = dataset_of(file)
        in_doubt = any("set the decimal mark" in warning for warning in dataset.warnings)
    except Question as question:
        assert question.option == "decimal"
        in_doubt = True
    dataset = dataset_of(file, decimal=decimal) if in_doubt else dataset
    assert not dataset.warnings
    pd.testing.assert_frame_equal(dataset.frame, frame, check_exact=True)


@pytest.mark.long
@pytest.mark.parametrize("batch", range(2))
def test_round_trip(batch):
    for seed in range(60 * batch, 60 * (batch + 1)):
        check_round_trip(seed)


@pytest.mark.long
def test_round_trip_at_length():
    for seed in range(10_000):
        check_round_trip(seed)


@pytest.mark.long
@settings(max_examples=200)
@given(
    st.sampled_from(sorted(CASES)),
    st.lists(st.tuples(st.integers(0, 999), st.integers(0, 6), st.text('019Q,;\t\n" .-x', max_size=4)), max_size=4),
)
def test_a_mangled_file_is_read_or_refused(case, edits):
    text = CASES[case][0]
    for at, length, new in edits:
        text = text[: at % (len(text) + 1)] + new + text[at % (len(text) + 1) + length :]
    try:
        frame = dataset_of(text).frame
    except InputError as error:
        assert str(error).endswith((".", "?"))
    else:
        assert frame.columns.is_unique and frame.notna().any().all() and not np.isinf(frame).any(axis=None)
