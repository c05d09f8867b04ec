import numpy as np
import pytest

from bvar_core.quantiles import few_quantiles, in_order, sorted_quantile


@pytest.mark.parametrize("shape", [(1, 3), (10, 2, 3), (5001, 4)])
def test_quantiles_are_numpys(shape):
    draws, levels = np.random.default_rng(0).standard_t(3, shape).clip(-1), [0, 0.025, 0.5, 0.84, 1]
    expected = np.moveaxis(np.quantile(draws, levels, axis=0), 0, -1)
    assert sorted_quantile(in_order(draws), levels) == pytest.approx(expected, rel=1e-12)
    flat = draws.reshape(len(draws), -1)
    assert few_quantiles(flat, np.array(levels)) == pytest.approx(expected.reshape(-1, 5), rel=1e-9)
