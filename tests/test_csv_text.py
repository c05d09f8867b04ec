import csv
import io

import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from bvar_core.csv_text import as_it_was, csv_text


@given(st.text("=+-@'\t\r\n ,\"a1.", min_size=1, max_size=5))
def test_any_text_is_safe_and_comes_back(text):
    table = pd.DataFrame({text: [text], "number": [-1.5]})
    (heading, _), (cell, number) = csv.reader(io.StringIO(csv_text(table), newline=""))
    assert heading == cell and as_it_was(cell) == text and number == "-1.5"
    if cell.lstrip().startswith(tuple("=+-@")):
        assert float(cell) == float(text)
