import pytest

from bvar_core.reading.reader import Source, read_dataset
from bvar_core.spec import Reading

TABLE = ",gdp,rate\nHistorical data,,\nQ1 2022,100,1\nQ2 2022,101,2\n{},,\nQ3 2022,95,4\nQ4 2022,90,6\n"


def read(text, **options):
    return read_dataset([Source.of_text(text)], Reading.parse(options))


@pytest.mark.parametrize("heading", ["Projections", "Forecast", "Adverse scenario"])
def test_projections_are_kept_with_a_warning_or_dropped(heading):
    unset, kept, dropped = (read(TABLE.format(heading), projections=way) for way in (None, "keep", "drop"))
    assert unset.frame["gdp"].tolist() == kept.frame["gdp"].tolist() == [100, 101, 95, 90]
    assert f"from 2022Q3 are headed '{heading}', and are read as data" in unset.warnings[0] and not kept.warnings
    assert dropped.frame["gdp"].tolist() == [100, 101] and "are left out" in dropped.warnings[0]


def test_another_heading_drops_nothing():
    assert len(read(TABLE.format("New definition"), projections="drop").frame) == 4
