import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bvar_core.forecast.summaries.bands import fan_of, parse_bands
from bvar_core.forecast.summaries.quantiles import path_quantiles, quick_fan
from tests.support import small_run


@given(st.integers(0, 1000), st.integers(1, 5000), st.lists(st.floats(0, 1), min_size=1, max_size=5))
def test_they_are_numpys_on_long_tails_floors_ties_and_constants(seed, count, levels):
    rng = np.random.default_rng(seed)
    normal = rng.normal(size=count)
    paths = np.c_[rng.standard_cauchy(count) ** 5, np.maximum(normal, 1), normal.round(), np.ones(count), 1e9 + normal]
    assert path_quantiles(paths, np.array(levels)) == pytest.approx(np.quantile(paths, levels, axis=0).T, rel=1e-9)


def test_the_quick_fan_is_the_sorted_one():
    quick, slow = (fan(small_run().paths[:, :, 0], parse_bands("68/95")) for fan in (quick_fan, fan_of))
    assert np.array_equal(quick.median, slow.median)
    for one, other in zip(quick.bands, slow.bands, strict=True):
        assert np.array_equal([one.low, one.high], [other.low, other.high])
