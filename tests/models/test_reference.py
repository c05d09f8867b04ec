"""Against the answers of a separate implementation."""

import json

import numpy as np
import pytest

from bvar_core import load_spec, run
from tests.support import REFERENCE

CASES = sorted(path.stem for path in REFERENCE.glob("*.toml"))


@pytest.mark.parametrize("seed", [1, *(pytest.param(seed, marks=pytest.mark.long) for seed in range(2, 11))])
@pytest.mark.parametrize("case", CASES)
def test_reference_case(case, seed):
    want = json.loads((REFERENCE / f"{case}.json").read_text())
    result = run(load_spec(REFERENCE / f"{case}.toml").replace(sampler={"seed": seed}))
    summary, tables = result.summary, result.tables()
    assert (summary["variables"], summary["periods"]) == (want["variables"], want["periods"])
    assert summary["max_rhat"] < 1.01

    expected = np.array([want["quantiles"][name] for name in want["variables"]])
    half_width = (expected[..., 3:4] - expected[..., 1:2]) / 2
    assert np.abs((np.quantile(result.paths, want["levels"], axis=0).T - expected) / half_width).max() < 0.1
    for key, allowed in (("log_marginal_likelihood", 0.3), ("threshold_mean", 0.03), ("delay_probabilities", 0.05)):
        assert summary.get(key) == pytest.approx(want.get(key), abs=allowed)
    for period, probability in want.get("p_high", {}).items():
        assert tables["regimes"].set_index("period").p_high[period] == pytest.approx(probability, abs=0.08)
    for name, cells in want.get("steady_states", {}).items():
        medians = tables["steady_states"].set_index(["variable", "period"]).q50
        for period, (median, sd) in cells.items():
            assert medians[name, period] == pytest.approx(median, abs=0.3 * sd)


@pytest.mark.long
@pytest.mark.parametrize("stable", [False, True])
def test_the_marginal_likelihood_of_a_thin_regime_is_steady(stable):
    spec = load_spec(REFERENCE / "tvar_paper.toml").replace(model={"stable": stable}, forecast={"paths": 100})
    found = run(spec.replace(sampler={"seed": 7, "draws": 600})).summary["log_marginal_likelihood"]
    assert found == pytest.approx(
        json.loads((REFERENCE / "tvar_paper.json").read_text())["log_marginal_likelihood"], abs=0.1
    )
