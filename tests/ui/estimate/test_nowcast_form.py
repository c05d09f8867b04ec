"""What the Estimate page proposes for data with months."""

import numpy as np
import pandas as pd

import bvar_core as fl
from bvar_core.data.nowcast.proposing import proposed_indicators
from bvar_core.forecast.runner import read_data
from bvar_core.reading.reader import Source
from bvar_core.ui.estimate.draft import LIST, Draft, key_of
from bvar_core.ui.kit import Page
from bvar_core.workspace.items.datasets import EXAMPLE_ID, add_dataset
from bvar_core.workspace.items.runs import store_run
from tests.months import economy, files, nowcast_run, nowcast_spec


def draft(workspace, settings):
    return Draft(Page(workspace, {name: [value] for name, value in settings.items()}))


def test_it_is_on_for_data_with_months_whose_other_series_are_the_indicators(workspace):
    dataset = add_dataset(workspace, [Source.of_text(text, name) for name, text in files("2019-01").items()])
    chosen = {"dataset": dataset.id, "model": "cvar", LIST: ".".join(map(key_of, ("output", "prices")))}
    spec, sample = draft(workspace, chosen).outcome
    assert [each.column for each in spec.nowcast.indicators] == ["production", "rate"]
    assert list(sample.nowcast.quarters.astype(str)) == ["2019Q1"]
    assert draft(workspace, chosen | {"var.indicators": ""}).spec("cvar").nowcast.indicators == ()
    assert draft(workspace, chosen | {"var.nowcast": "no"}).spec("cvar").nowcast is None
    assert draft(workspace, {"dataset": EXAMPLE_ID}).spec("cvar").nowcast is None


def test_a_copy_without_its_dataset_nowcasts_as_its_run_did(workspace):
    copy = draft(workspace, {"copy": store_run(workspace, nowcast_run(), "Run").id})
    assert list(copy.columns.values()) == ["output", "prices", "rate", "production"]
    spec = copy.spec("cvar")
    assert np.array_equal(fl.run(spec, copy.frame_for(spec)).paths, nowcast_run().paths)


def test_of_many_series_the_telling_ones_are_proposed():
    data, spec = economy(), nowcast_spec()
    noise = pd.DataFrame(np.random.default_rng(0).standard_normal((len(data), 10)), data.index).add_prefix("noise ")
    others = noise.assign(production=data["production"], twin=2 * data["production"], stale=data["production"][:"2017"])
    frame = read_data(spec, data.drop(columns="production").join(others))[0]
    proposed = proposed_indicators(frame, spec.variables, list(others))
    assert proposed[0] == "production" and len(proposed) == 6 and not {"twin", "stale"} & set(proposed)
