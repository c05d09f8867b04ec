"""Known series, laid out in random blocks on one sheet, come back as they were. Or else the reader says why not."""

import csv
import io
import random
from dataclasses import dataclass

import pandas as pd
import pytest

from bvar_core.errors import InputError
from tests.reading.support import dataset_of, workbook

SUBJECTS = ["Output", "Prices", "Wages", "Exports", "Imports", "Credit", "Housing", "Savings", "Hours", "Profits"]
PLACES = ["Northland", "Southland", "Eastland", "Westland", "Midland", "Upland", "Lowland", "Island"]
LABELS = {
    "Y": [lambda at: at.year, lambda at: at.year, lambda at: f"{at.end_time:%Y-%m-%d}"],
    "Q": [str, lambda at: f"Q{at.quarter} {at.year}", lambda at: f"{at.start_time:%Y-%m-%d}"],
    "M": [
        str,
        lambda at: f"{at.start_time:%b %Y}",
        lambda at: f"{at.end_time:%d.%m.%Y}",
        lambda at: at.strftime("%YM%m"),
    ],
}


@dataclass
class Block:
    title: str | None
    frame: pd.DataFrame
    rows: list[list]


def random_frame(rng, names):
    frequency = rng.choice("YQQM")
    start = pd.Period(f"{rng.randint(1995, 2020)}-{rng.randint(1, 12)}", frequency)
    periods = pd.period_range(start, periods=rng.choice([4, 5, 8, 13, 20]), name="period")
    columns = {}
    for name in names:
        centre, digits = rng.choice([0, 3, 3, 100, 100, 2000, 40_000]), rng.choice([0, 1, 1, 2, 2])
        columns[name] = [round(rng.gauss(centre, 2 + centre / 10), digits) for _ in periods]
        if rng.random() < 0.2:
            columns[name][rng.randrange(1, len(periods) - 1)] = None
    return pd.DataFrame(columns, periods, dtype=float)


def stubs(rng, periods, across):
    """The headings of the periods, and the cells of each."""
    frequency = periods.freqstr[0]
    if frequency != "Y" and rng.random() < 0.25:
        once, named = rng.random() < 0.6, across or rng.random() < 0.7
        seasons = {
            "Q": [f"Q{at.quarter}" if named else at.quarter for at in periods],
            "M": [f"{at.start_time:%b}" if named else at.month for at in periods],
        }[frequency]
        years = [at.year if not once or at == periods[0] or at.start_time.month == 1 else None for at in periods]
        headings = ["Year", "Quarter" if frequency == "Q" else "Month"]
        return headings if not named or rng.random() < 0.5 else [None, None], list(zip(years, seasons, strict=True))
    label = rng.choice(LABELS[frequency])
    return [rng.choice([None, None, "Date", "Period"])], [(label(at),) for at in periods]


def random_block(rng, names, title, across):
    frame = random_frame(rng, names)
    headings, labels = stubs(rng, frame.index, across)
    missing = rng.choice([None, ".."])
    body = [
        [*label, *(missing if pd.isna(value) else value for value in values)]
        for label, values in zip(labels, frame.to_numpy().tolist(), strict=True)
    ]
    if len(headings) == 1 and rng.random() < 0.15:
        body.reverse()
    units = [[None] * len(headings) + ["%"] * len(names)] * (rng.random() < 0.2)
    total = [["Total", *[None] * (len(headings) - 1), *frame.sum().round(2)]] * (rng.random() < 0.15)
    rows = [[*headings, *names], *units, *body, *total]
    rows = [list(row) for row in zip(*rows, strict=True)] if across else rows
    above = [[title], *rng.choice([[], [], [[]], [["Per cent"]]])] if title else []
    return Block(title, frame, [*above, *rows, *rng.choice([[], [], [["Source: made up."]]])])


def arranged(rng, parts, gaps):
    if len(parts) == 1:
        return parts[0]
    cut, gap = rng.randrange(1, len(parts)), rng.choice(gaps)
    first, second = arranged(rng, parts[:cut], gaps), arranged(rng, parts[cut:], gaps)
    if rng.random() < 0.5:
        indent = [None] * rng.choice([0, 0, 0, 1])
        return [*first, *[[]] * gap, *([*indent, *row] for row in second)]
    second, width = [*[[]] * rng.choice([0, 0, 0, 2]), *second], max(map(len, first)) + gap
    height = max(len(first), len(second))
    first, second = (part + [[]] * (height - len(part)) for part in (first, second))
    return [[*left, *[None] * (width - len(left)), *right] for left, right in zip(first, second, strict=True)]


def random_sheet(seed, gaps):
    rng = random.Random(seed)
    count, shared, ways = (
        rng.choice([1, 2, 2, 2, 3, 4]),
        rng.random() < 0.3,
        rng.choice([[False], [True], [False, True]]),
    )
    common, blocks = rng.sample(SUBJECTS, rng.randint(1, 3)), []
    for place in rng.sample(PLACES, count):
        names = common if shared else [f"{name} in {place}" for name in rng.sample(SUBJECTS, rng.randint(1, 4))]
        blocks.append(random_block(rng, names, place if shared or rng.random() < 0.5 else None, rng.choice(ways)))
    rows = arranged(rng, [block.rows for block in blocks], gaps)
    if rng.random() < 0.1:
        return blocks, rows, workbook({"Tables": rows})
    csv.writer(text := io.StringIO()).writerows(rows)
    return blocks, rows, text.getvalue()


def check_sheet(blocks, file):
    for frequency in {block.frame.index.freqstr[0] for block in blocks}:
        frame = dataset_of(file, frequency=frequency.replace("Y", "A"), incomplete="keep").frame
        finer = [block for block in blocks if block.frame.index.freqstr[0] in "MQY"[: "MQY".index(frequency) + 1]]
        assert frame.shape[1] == sum(block.frame.shape[1] for block in finer), list(frame)
        for block in finer:
            for name, known in block.frame.items():
                found = frame[f"{block.title} / {name}" if f"{block.title} / {name}" in frame else name].dropna()
                expected = known.groupby(known.index.asfreq(frequency)).mean().dropna()
                assert found.index.equals(expected.index) and found.tolist() == pytest.approx(expected.tolist()), name


def check_arrangements(seeds, gaps):
    """The seeds whose sheets were refused."""
    refused = []
    for seed in seeds:
        blocks, _, file = random_sheet(seed, gaps)
        try:
            check_sheet(blocks, file)
        except InputError:
            refused.append(seed)
        except (AssertionError, KeyError) as error:
            raise AssertionError(f"Sheet {seed} is misread.") from error
    return refused


@pytest.mark.parametrize("count", [30, pytest.param(1000, marks=pytest.mark.long)])
def test_blocks_set_apart_are_all_read(count):
    assert check_arrangements(range(count), gaps=[1, 1, 2]) == []


@pytest.mark.long
@pytest.mark.parametrize("count", [20, pytest.param(1000, marks=pytest.mark.long)])
def test_blocks_that_touch_are_read_or_refused(count):
    assert len(check_arrangements(range(count), gaps=[0, 0, 1])) <= 0.05 * count
