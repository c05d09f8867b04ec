import io
import zipfile
from contextlib import suppress

import numpy as np
import openpyxl
import pandas as pd
import pytest

from bvar_core.errors import InputError
from bvar_core.reading.reader import Source, read_dataset
from bvar_core.reading.vintages.files import holds_forecasts, read_forecasts, read_vintages
from bvar_core.reading.vintages.series import packed, unpacked
from bvar_core.spec import Reading

PERIODS = pd.period_range("1997Q1", "2000Q4", freq="Q")
LABELS = pd.period_range("1999Q2", "2001Q1", freq="Q")
# Each vintage ends a quarter before its name, and revises its last two figures once more.
TRUTH = pd.DataFrame(
    {
        label: [100 + i + min((label - at).n, 3) / 4 if at < label else np.nan for i, at in enumerate(PERIODS)]
        for label in LABELS
    },
    PERIODS,
)
LONG = TRUTH.stack().dropna().rename("gdp").rename_axis(["period", "vintage"]).reset_index()
CHANGES = LONG[LONG.groupby("period")["gdp"].diff() != 0]


def day(periods, month=0, of_month=1):
    return [f"{each.asfreq('M', 'start') + month}-{of_month:02}" for each in periods]


def text(table, name="gdp.csv", **options):
    return Source.of_text(table.to_csv(index=False, **options), name)


def wide(heading, dates=PERIODS, first="date", table=TRUTH):
    return (
        table.set_axis([heading(each) for each in LABELS], axis=1)
        .set_axis(list(map(str, dates)))
        .rename_axis(first)
        .reset_index()
    )


def workbook(name="book.xlsx", **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, table in sheets.items():
        sheet = book.create_sheet(title)
        for row in [list(table), *table.astype(object).where(table.notna(), "#N/A").to_numpy().tolist()]:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return Source(name, content.getvalue())


def archive(**tables):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as packing:
        packing.writestr("README.txt", "Series ID: gdp\nVintage Dates Specified:\n1999-05-10\n")
        for name, table in tables.items():
            packing.writestr(f"{name}.csv", table.to_csv(index=False))
    return Source("gdp_2.zip", content.getvalue())


PHILADELPHIA = wide(
    lambda at: f"gdp{at.year % 100:02}Q{at.quarter}", [f"{p.year}:Q{p.quarter}" for p in PERIODS], "DATE"
)
ALFRED = wide(lambda at: f"gdp_{day([at], 1, 10)[0].replace('-', '')}", day(PERIODS), "observation_date")
REAL_TIME_PERIODS = pd.DataFrame(
    {
        "period_start_date": day(CHANGES["period"]),
        "gdp": CHANGES["gdp"],
        "realtime_start_date": day(CHANGES["vintage"], 1, 10),
        "realtime_end_date": pd.Series(day(CHANGES["vintage"], 1, 9), CHANGES.index)
        .groupby(CHANGES["period"])
        .shift(-1),
    }
)
ONLY_CHANGES = CHANGES.pivot(index="period", columns="vintage", values="gdp")
FORMS = {
    "long": text(LONG),
    "long, shuffled, with semicolons": text(LONG.sample(frac=1, random_state=1), sep=";", decimal=","),
    "long, headed in Czech": text(LONG[["vintage", "period", "gdp"]].set_axis(["stav k", "čtvrtletí", "gdp"], axis=1)),
    "long, the period first and no known heading": text(LONG.set_axis(["a", "b", "gdp"], axis=1)),
    "long, with dates": text(LONG.assign(period=day(LONG["period"]), vintage=day(LONG["vintage"], 1, 15))),
    "long, with first days": text(LONG.assign(period=day(LONG["period"], 2, 28), vintage=day(LONG["vintage"]))),
    "long, with a name and a value": text(
        LONG.rename(columns={"gdp": "value", "vintage": "Release date"}).assign(country="US", variable="gdp"), "x.csv"
    ),
    "long, with months as numbers": text(
        LONG.assign(vintage=[f"{at.year}{3 * at.quarter - 1:02}" for at in LONG["vintage"]]).rename(
            columns={"vintage": "EDITION"}
        )
    ),
    "long, only the changes": text(CHANGES),
    "long, under a title": Source.of_text(f"Real-time data\n\n{LONG.to_csv(index=False)}\nSource: ours\n"),
    "Philadelphia": workbook(ROUTPUT=PHILADELPHIA),
    "Philadelphia, monthly vintages": text(wide(lambda at: f"gdp{at.year % 100:02}M{3 * at.quarter - 1}")),
    "ALFRED": archive(vintages_starting=ALFRED),
    "ALFRED, in two parts": archive(one=ALFRED.iloc[:, :5], two=ALFRED.iloc[:, [0, 5, 6, 7, 8]]),
    "ALFRED, as a workbook": workbook(README=pd.DataFrame({"Series ID": ["gdp"]}), Vintages=ALFRED),
    "ALFRED, by real-time period": archive(obs=REAL_TIME_PERIODS),
    "ALFRED, new and revised only": text(
        wide(lambda at: f"gdp_{at.year}{3 * at.quarter - 1:02}10", day(PERIODS), "observation_date", ONLY_CHANGES)
    ),
    "dates as headings": text(wide(str)),
    "a sheet named after its series": workbook(gdp=wide(str)),
    "vintages down and periods across": text(TRUTH.T.rename_axis("vintage").reset_index()),
}


def as_table(series):
    rows = [series.at(series.row_at(label - 1)) for label in LABELS]
    columns = {label: pd.Series(row.values, row.ordinals) for label, row in zip(LABELS, rows, strict=True)}
    return pd.DataFrame(columns).to_numpy()


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_every_origin_its_vintage(form):
    vintages, warnings = read_vintages(FORMS[form])
    assert (list(vintages), warnings) == (["gdp"], [])
    np.testing.assert_array_equal(as_table(unpacked(packed(vintages))["gdp"]), TRUTH)


@pytest.mark.parametrize("form", FORMS)
def test_among_data_files_each_form_is_one_series_in_its_newest_vintage(form):
    dataset = read_dataset([FORMS[form]], Reading())
    assert dataset.frame.to_dict("list") == {"gdp": TRUTH.iloc[:, -1].tolist()}
    assert list(dataset.frame.index) == list(PERIODS)
    assert list(dataset.vintages) == ["gdp"] and not dataset.warnings
    assert "vintages of 'gdp'" in dataset.notes[0]


def test_a_data_frame_is_read_like_a_file():
    for table in (LONG, LONG.set_index(["vintage", "period"])):
        np.testing.assert_array_equal(as_table(read_vintages(table)[0]["gdp"]), TRUTH)


def test_sheets_of_quarters_and_months_join_ordinary_files():
    months = pd.period_range("1997-01", "2001-01", freq="M")
    prices = pd.DataFrame({f"M1{at.year % 100:02}Q{at.quarter}": np.arange(49.0) for at in LABELS})
    prices = prices.mask(months.asi8[:, None] > LABELS.asfreq("M", "start").asi8)
    prices.insert(0, "DATE", [f"{at.year}:{at.month:02}" for at in months])
    rate = Source.of_text("date,rate,gdp\n" + "".join(f"{at},5,{i}\n" for i, at in enumerate(PERIODS)), "rate.csv")
    dataset = read_dataset([workbook(a=PHILADELPHIA, b=prices), rate], Reading())
    assert dataset.frame.loc["2000Q4"].to_dict() == {"M1": 46, "rate": 5, "gdp": 15}
    assert list(dataset.vintages) == ["gdp", "M1"]


def test_series_that_are_released_on_different_days_stay_apart():
    one = LONG.assign(vintage=day(LONG["vintage"], 1, 3), indicator="a")
    other = LONG.assign(vintage=day(LONG["vintage"], 1, 9), indicator="b", gdp=-LONG["gdp"])
    vintages, _ = read_vintages(pd.concat([one, other], ignore_index=True).rename(columns={"gdp": "value"}))
    np.testing.assert_array_equal([as_table(vintages["a"]), -as_table(vintages["b"])], [TRUTH, TRUTH])


def test_a_vintage_named_after_its_last_period_is_not_seen_a_quarter_early():
    vintages, warnings = read_vintages(LONG.assign(vintage=LONG["vintage"] - 1))
    np.testing.assert_array_equal(as_table(vintages["gdp"]), TRUTH)
    assert "1999Q1 is taken to have been published in 1999Q2" in warnings[0]


@pytest.mark.parametrize("steps", [[1], [0, 1, 2]])
def test_projections_in_a_vintage_are_left_out(steps):
    ahead = [pd.DataFrame({"period": LABELS + step, "vintage": LABELS, "gdp": 0.5}) for step in steps]
    vintages, warnings = read_vintages(pd.concat([LONG, *ahead], ignore_index=True))
    np.testing.assert_array_equal(vintages["gdp"].values, TRUTH.T)
    assert "are projections" in warnings[0]


def test_a_vintage_with_a_shorter_history_is_not_filled_from_an_earlier_one():
    short = LONG[(LONG["vintage"] != "2000Q1") | (LONG["period"] >= "1999Q1")]
    assert np.isnan(as_table(read_vintages(short)[0]["gdp"])[:8, 3]).all()


@pytest.mark.parametrize(
    ("months_known", "expected"), [(None, "2000-01-28"), (0, "1999-12-22"), (1, "2000-01-28"), (2, "2000-02-25")]
)
def test_of_several_vintages_a_quarter_the_newest_by_the_middle_of_the_month_is_used(months_known, expected):
    days = ["1999-11-24", "1999-12-22", "2000-01-28", "2000-02-25", "2000-03-30"]
    rows = "".join(f"{each},{period},{i}\n" for i, each in enumerate(days) for period in ("1999Q2", "1999Q3"))
    series = read_vintages(Source.of_text(f"vintage,period,gdp\n{rows}"))[0]["gdp"]
    assert series.label(series.row_at(pd.Period("1999Q4"), months_known)) == expected
    assert series.row_at(pd.Period("1999Q2"), months_known) == -1


def dated_rows(heading, row):
    return Source.of_text("\n".join([heading, *(row(i, at) for i, at in enumerate(PERIODS))]))


@pytest.mark.parametrize(
    ("source", "count"),
    [
        (dated_rows("period,release date,gdp", lambda i, at: f"{at},{day([at + 1], 1, 9)[0]},{i}"), 1),
        (dated_rows("date,GILT_20300607,GILT_20350307", lambda i, at: f"{at},{i},{i + 0.5}"), 2),
        (dated_rows("date,gdp_1999Q1,rate,prices", lambda i, at: f"{at},{i},1,2"), 3),
        (dated_rows("date,gdp_2001Q1,cpi_2001Q1", lambda i, at: f"{at},{i},1"), 2),
    ],
    ids=["a release date for each figure", "bonds", "one dated heading", "one vintage of each series"],
)
def test_ordinary_files_are_not_taken_for_vintages(source, count):
    dataset = read_dataset([source], Reading())
    assert not dataset.vintages and dataset.frame.count().sum() == count * len(PERIODS)


def test_a_layout_that_is_set_keeps_the_columns_apart():
    assert read_dataset([text(ALFRED)], Reading(layout="down")).frame.shape[1] == len(LABELS)


SURVEY = pd.DataFrame([(at, at + h, 2.0 + h + i / 8) for i, at in enumerate(LABELS) for h in range(3)])
SURVEY.columns = ["survey", "period", "gdp"]
HORIZONS = SURVEY.assign(period=[0, 1, 2] * len(LABELS)).rename(columns={"period": "horizon"})


@pytest.mark.parametrize(
    "table",
    [
        SURVEY,
        SURVEY.iloc[:, [1, 0, 2]].set_axis(["a", "b", "gdp"], axis=1),
        SURVEY.set_axis(["vintage", "target", "gdp"], axis=1),
        SURVEY.assign(survey=day(SURVEY["survey"], 2, 20), period=day(SURVEY["period"])),
        SURVEY.assign(survey=SURVEY["survey"] - 1).rename(columns={"survey": "origin"}),
        SURVEY.rename(columns={"gdp": "forecast"}).assign(variable="gdp"),
        HORIZONS,
        HORIZONS.assign(survey=SURVEY["survey"] - 1, horizon=HORIZONS["horizon"] + 1).rename(
            columns={"survey": "origin"}
        ),
        SURVEY.pivot(index="period", columns="survey", values="gdp").add_prefix("gdp "),
    ],
)
def test_outside_forecasts_in_each_form(table):
    series = read_forecasts(table).series["gdp"]
    made = series.at(series.row_at(pd.Period("1999Q4")))
    assert (made.months, made.ordinals[0]) == (3, pd.Period("2000Q1").ordinal)
    assert made.values.tolist() == [2.375, 3.375, 4.375]


@pytest.mark.parametrize(
    ("read", "given", "message"),
    [
        (read_vintages, SURVEY, "forecasts and not vintages"),
        (read_vintages, TRUTH.iloc[:, -1].rename("gdp").to_frame(), "holds no vintages"),
        (
            read_vintages,
            pd.concat([LONG, LONG.assign(gdp=1.0)[:1]]),
            "two values for 1997Q1 as of 1999Q2: 100.75 and 1",
        ),
        (read_vintages, [text(LONG), text(LONG.assign(gdp=1.5))], "Two different tables of vintages are called 'gdp'"),
        (read_vintages, "nowhere.csv", "Cannot open"),
        (read_forecasts, LONG, "vintages of data and not forecasts"),
        (read_forecasts, SURVEY[["period", "gdp"]], "is not a table of forecasts"),
        (read_forecasts, 3, "as a file or a DataFrame"),
    ],
)
def test_refusals(read, given, message):
    with pytest.raises(InputError, match=message):
        read(given)


def test_the_us_vintages(shared):
    file = shared / "data/contest/us_vintages.csv"
    dataset, table = read_dataset([file], Reading()), pd.read_csv(file)
    assert dataset.frame.to_numpy().tolist() == table.query("vintage == '2024Q1'").iloc[:, 2:].to_numpy().tolist()
    series = dataset.vintages["gdp"]
    then = series.at(series.row_at(pd.Period("2008Q3")))
    assert then.values.tolist() == table.query("vintage == '2008Q4'")["gdp"].tolist()


def test_only_forecasts_from_many_dates_are_taken_for_them_unasked():
    twice_dated = dated_rows("date,period,gdp", lambda i, at: f"{at.start_time.date()},{at},{i}")
    assert holds_forecasts(text(SURVEY))
    assert not any(map(holds_forecasts, [*FORMS.values(), twice_dated, text(SURVEY[:6])]))


@pytest.mark.long
def test_spoilt_files_are_read_or_refused_in_words():
    rng = np.random.default_rng(0)
    texts = [each.content.decode() for each in (*FORMS.values(), text(SURVEY), text(HORIZONS)) if not each.is_zip]
    texts.append(REAL_TIME_PERIODS.to_csv(index=False))
    junk = ["", "x", "1999", "2000-13-45", "1999Q3", "2001-02", "1e999", "9999-12-31", "-1", "03/04/2000", "1999H1"]
    for _ in range(150):
        rows = [line.split(",") for line in texts[rng.integers(len(texts))].splitlines()][: rng.integers(2, 60)]
        for _ in range(rng.integers(1, 6)):
            row = rows[rng.integers(len(rows))]
            row[rng.integers(len(row))] = junk[rng.integers(len(junk))]
        source = Source.of_text("\n".join(map(",".join, rows)))
        holds_forecasts(source)
        with suppress(InputError):
            assert read_dataset([source], Reading()).frame.notna().any(axis=None)
        with suppress(InputError):
            assert all(np.isfinite(each.at(-1).values).all() for each in read_vintages(source)[0].values())
