"""New files redo the nowcast."""

import numpy as np
import pytest

from bvar_core.analysis.judgement import Judgement
from bvar_core.reading.reader import Source
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.briefings import pins_of
from bvar_core.workspace.items.changes import open_change
from bvar_core.workspace.items.datasets import add_dataset
from bvar_core.workspace.items.rounds import forecasts, record
from bvar_core.workspace.items.rounds.pack import pack_of
from bvar_core.workspace.items.rounds.rolling import next_round
from bvar_core.workspace.items.rounds.vintages import new_vintage
from bvar_core.workspace.items.runs import open_run, submit_run
from bvar_core.workspace.queue.worker import drain
from tests.months import files, nowcast_run, nowcast_spec


def sources(last):
    return [Source.of_text(text, name) for name, text in files(last).items()]


@pytest.fixture
def started(tmp_path):
    workspace = Workspace(tmp_path)
    dataset, spec = add_dataset(workspace, sources("2019-01")), nowcast_spec()
    job = submit_run(workspace, spec, dataset.frame_for(spec), "First", depends_on=[dataset.id])
    drain(workspace)
    return workspace, dataset.id, job.id


def test_a_new_month_makes_a_new_run(started):
    workspace, dataset, _ = started
    (job,) = new_vintage(workspace, dataset, sources("2019-02")).jobs
    drain(workspace)
    assert workspace.get(job.id).name == "First · data to 2019-02"
    assert np.allclose(open_run(workspace, job.id).paths, nowcast_run("2019-02").paths, atol=1e-6)


@pytest.mark.long
def test_the_next_round_nowcasts_the_next_quarter_and_drops_the_old_staff_figure(started):
    workspace, _, model = started
    first = record.start_round(workspace, model).id
    staff = Judgement.parse({"condition": [{"variable": "gdp", "period": "2019Q1", "value": 6.0}]})
    forecasts.store_forecast(workspace, first, record.BASELINE, staff)
    job = next_round(workspace, first, sources("2019-04"))
    drain(workspace)
    held = record.round_of(workspace.get(job.id))
    assert np.allclose(open_run(workspace, held.baseline).paths, nowcast_run("2019-04").paths, atol=1e-6)
    assert open_change(workspace, held.previous, held.baseline).of("gdp").loc["2019Q2", "news: production"]
    assert "fans.releases" in [pin.exhibit for pin in pins_of(pack_of(workspace, job.id))]
