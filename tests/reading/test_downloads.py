"""Real downloads, each against a reading written for that one file."""

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from bvar_core.reading.reader import read_dataset
from bvar_core.spec import Reading


def csv(path, **options):
    return pd.read_csv(path, **{"index_col": 0} | options)


def dated(frame, freq, form=None):
    return frame.set_axis(pd.to_datetime(frame.index, format=form).to_period(freq))


def labelled(frame, freq):
    return frame.set_axis(pd.PeriodIndex([label.strip().replace(" ", "") for label in frame.index], freq=freq))


def sheet(path, name, header):
    rows = CalamineWorkbook.from_path(path).get_sheet_by_name(name).to_python(skip_empty_area=False)
    return pd.DataFrame(rows[header + 1 :], columns=rows[header])


def pivoted(frame, period, name, value, freq):
    return labelled(frame.pivot(index=period, columns=name, values=value)[frame[name].unique()], freq)


def oecd(path, freq):
    rows = csv(path, index_col=None, dtype={"TIME": str}).query(f"FREQUENCY == '{freq}'")
    return pivoted(rows, "TIME", "LOCATION", "Value", freq.replace("A", "Y"))


def eurostat(path):
    cells = pd.read_csv(path, sep="\t", index_col=0, dtype=str).T
    return labelled(cells.map(lambda cell: float(cell.split()[0].replace(":", "nan"))), "M")


EXPECTED = {
    "GDPC1.csv": lambda path: dated(csv(path), "Q"),
    "CPIAUCSL.csv": lambda path: dated(csv(path), "M"),
    "FEDFUNDS.csv": lambda path: dated(csv(path), "M"),
    "BAA10Y.csv": lambda path: dated(csv(path), "M").groupby(level=0).mean(),
    "GDPC1.xlsx": lambda path: dated(sheet(path, "Quarterly", 0).set_index("observation_date"), "Q"),
    "FEDFUNDS.xls": lambda path: dated(sheet(path, "FRED Graph", 10).set_index("observation_date"), "M"),
    "FEDFUNDS_with_preamble.csv": lambda path: dated(csv(path, skiprows=10), "M"),
    "fredgraph_dff_gdp.csv": lambda path: dated(csv(path, na_values="."), "Q"),
    "fred_qd.csv": lambda path: dated(csv(path, skiprows=[1, 2]), "Q", "%m/%d/%Y"),
    "fred_md.csv": lambda path: dated(csv(path, skiprows=[1]), "M", "%m/%d/%Y"),
    "ecb_portal.csv": lambda path: labelled(csv(path, index_col=1).drop(columns="DATE"), "Q"),
    "eurostat_wide.tsv": eurostat,
    "eurostat_sdmx.csv.gz": lambda path: pivoted(csv(path, index_col=None), "TIME_PERIOD", "geo", "OBS_VALUE", "Q"),
    "oecd_long.csv": lambda path: oecd(path, "M"),
    "imf_ifs.xlsx": lambda path: labelled(
        sheet(path, "Quarterly", 7).set_index("Indicator").iloc[:, 4:].T.replace("...", np.nan), "Q"
    ),
    "bundesbank.csv": lambda path: labelled(csv(path, skiprows=range(1, 5), usecols=[0, 1], nrows=825), "M"),
    "ons_gdp.csv": lambda path: labelled(csv(path, header=1).filter(like=" Q", axis=0), "Q"),
    "cnb_arad.txt": lambda path: dated(csv(path, sep="|"), "Q", "%d.%m.%Y"),
}


def assert_same(found, expected, rtol=0.0):
    expected = expected.astype(float).dropna(how="all").sort_index()
    assert sorted(found) == sorted(expected)
    assert (found.index[0], found.index[-1]) == (expected.index[0], expected.index[-1])
    np.testing.assert_allclose(found, expected.reindex(found.index)[found.columns], rtol=rtol)


@pytest.mark.parametrize("name", EXPECTED)
def test_download(shared, name):
    path = shared / "data/downloads" / name
    dataset = read_dataset([path], Reading(incomplete="keep"))
    assert_same(dataset.frame, EXPECTED[name](path), rtol=1e-14 if name == "BAA10Y.csv" else 0)
    assert len(dataset.warnings) == (name == "BAA10Y.csv")


@pytest.mark.long
@pytest.mark.parametrize("frequency", ["Q", "A"])
def test_the_publishers_own_figures_come_before_folded_ones(shared, frequency):
    path = shared / "data/downloads/oecd_long.csv"
    expected = oecd(path, frequency)
    assert_same(read_dataset([path], Reading(frequency=frequency)).frame[list(expected)].dropna(how="all"), expected)


def test_scenarios_agree_however_they_were_saved(shared):
    names = ["2024-Severely_Adverse_resaved_by_Excel.csv", "2024-Table_4A_Supervisory_Severely_Adverse_Domestic.csv"]
    resaved, original = (read_dataset([shared / "data/scenarios" / name], Reading()).frame for name in names)
    assert_same(resaved, labelled(csv(shared / "data/scenarios" / names[1], index_col=1).iloc[:, 1:], "Q"))
    assert resaved.equals(original)
