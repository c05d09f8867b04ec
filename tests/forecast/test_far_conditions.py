"""Conditional fans of estimated models, against rejection sampling and across seeds."""

from functools import cache

import numpy as np
import pytest

import bvar_core as fl
from bvar_core.models.common.simulation import simulate, spread_draws
from tests.support import KINDS, US_VARIABLES, example_frame, small_spec

LEVELS = [0.16, 0.5, 0.84]
# The rate starts at about 3.9, so this floor binds on many paths.
BINDING = 3.0
FLOORS = pytest.mark.parametrize("floor", [None, BINDING])
GDP, RATE, SPREAD = 0, 2, 3


@cache
def estimate(kind, floor=None, seed=1, usual_chains=False):
    variables = [variable | {"floor": floor} if variable["name"] == "rate" else variable for variable in US_VARIABLES]
    spec = small_spec(kind, variables, forecast={"horizon": 4, "paths": 40_000})
    chains = dict.fromkeys(["chains", "draws", "burn", "thin"]) if usual_chains else {"draws": 500}
    return fl.run(spec.replace(sampler={"seed": seed, **chains}), example_frame())


def at_sds(run, variable, sds):
    return np.median(run.paths[:, 3, variable]) + sds * run.paths[:, 3, variable].std()


def held(run, variable, value):
    return fl.judge(
        run, {"condition": [{"variable": run.variables[variable], "period": str(run.periods[3]), "value": value}]}
    )


def largest_gap(paths, others, free):
    """In half-widths of the 68% band. Where a floor or the condition squeezes that, of half the free fan's."""
    ours, theirs, usual = (np.quantile(each, LEVELS, axis=0) for each in (paths, others, free))
    return (np.abs(ours - theirs) / (np.maximum(theirs[2] - theirs[0], (usual[2] - usual[0]) / 2) / 2)).max()


def assert_like_rejection(kind, floor, variable, sds, millions):
    run = estimate(kind, floor)
    value, window, kept = at_sds(run, variable, sds), 0.1 * run.paths[:, 3, variable].std(), []
    judged = held(run, variable, value)
    for seed in range(millions):
        draws = spread_draws(judged.posterior.n_draws, 10**6)
        paths = simulate(judged.posterior, draws, 4, run.sample.floors, np.random.SeedSequence(seed))
        kept.append(paths[np.abs(paths[:, 3, variable] - value) < window])
    kept = np.concatenate(kept)
    kept[:, 3, variable] = value
    assert largest_gap(judged.paths, kept, run.paths) < 0.15


@pytest.mark.long
@pytest.mark.parametrize(("kind", "millions"), [("tvar", 4), ("moving cvar", 4)])
def test_a_far_spread_under_a_binding_floor_matches_rejection(kind, millions):
    assert_like_rejection(kind, BINDING, SPREAD, 3, millions)


@pytest.mark.long
@FLOORS
@pytest.mark.parametrize(("variable", "sds"), [(SPREAD, 3), (GDP, -3), (RATE, 3)])
@pytest.mark.parametrize("kind", [*KINDS, "moving cvar", "moving tvss"])
def test_three_sds_out_match_rejection(kind, floor, variable, sds):
    assert_like_rejection(kind, floor, variable, sds, 10)


@pytest.mark.long
@FLOORS
@pytest.mark.parametrize(("variable", "sds"), [(SPREAD, 6), (GDP, -6), (RATE, 6)])
@pytest.mark.parametrize("kind", [*KINDS, "moving cvar", "moving tvss"])
def test_six_sds_out_are_the_same_across_seeds_or_say_that_they_are_rough(kind, floor, variable, sds):
    runs = [estimate(kind, floor, seed, usual_chains=True) for seed in (1, 2)]
    first, second = (held(run, variable, at_sds(runs[0], variable, sds)) for run in runs)
    gap = largest_gap(first.paths, second.paths, runs[0].paths)
    assert gap < 0.15 or "few_draws_fit" in [notice.code for run in (first, second) for notice in run.notices]


@pytest.mark.long
def test_a_floor_that_never_binds_leaves_a_far_fan_alone():
    free, floored = (held(estimate("cvar", floor), SPREAD, 5.0) for floor in (None, -50))
    assert largest_gap(floored.paths, free.paths, estimate("cvar").paths) < 0.15
    assert "chains_lengthened" in [notice.code for notice in free.notices]


@pytest.mark.long
def test_a_further_condition_moves_the_earlier_quarters_and_costs_effective_size():
    near, far = (held(estimate("tvar"), SPREAD, value) for value in (3.0, 4.5))
    assert (np.median(far.paths[:, :3, SPREAD], axis=0) > np.median(near.paths[:, :3, SPREAD], axis=0) + 0.2).all()
    assert far.summary["effective_sample_size"] < near.summary["effective_sample_size"]


@pytest.mark.long
@pytest.mark.parametrize(("kind", "end", "before", "tolerance"), [("tvar", 4.0, 3.39, 0.15), ("ttvp", 6.0, 4.6, 0.7)])
def test_the_spread_a_quarter_earlier_is_that_of_millions_of_rejected_paths(kind, end, before, tolerance):
    run = fl.run(estimate(kind).asked.replace(model={"lags": None}), example_frame())
    assert abs(np.median(held(run, SPREAD, end).paths[:, 2, SPREAD]) - before) < tolerance


@pytest.mark.parametrize("kind", ["cvar", "tvar"])
def test_a_crisis_in_the_ragged_edge_keeps_the_draws_and_says_so(kind):
    data = example_frame()[:"2008Q4"]
    data.loc["2008Q4", "GDPC1"] = np.nan
    run = fl.run(small_spec(kind, data={"start": "1985Q1"}), data)
    for each in (run, held(run, RATE, 0.5)):
        assert len(np.unique(each.draws)) == 400
        assert "edge_not_learned_from" in [notice.code for notice in each.notices]
