"""A registered model needs no module of its own in ui/models."""

import pytest

from bvar_core.models.cvar.model import Cvar
from bvar_core.models.registry import KINDS, MODELS, register
from bvar_core.spec.kinds import OWN_SETTINGS
from bvar_core.ui.estimate.draft import Draft
from bvar_core.ui.estimate.launch import submit
from bvar_core.ui.kit import Page
from bvar_core.ui.navigation import PAGES
from bvar_core.workspace.queue.worker import drain


class Fifth(Cvar):
    kind = "fifth"
    title = "A fifth model"
    hue = "#123456"

    def complete(self, spec, sample):
        completed = super().complete(spec.replace(model={"kind": "cvar"}), sample)
        return completed.replace(model={"kind": self.kind, "covariance": None})


@pytest.fixture
def fifth():
    register(Fifth())
    yield
    for table in (MODELS, KINDS, OWN_SETTINGS):
        del table["fifth"]


@pytest.mark.long
def test_it_is_offered_run_and_shown(fifth, workspace, shown):
    settings = {"model": "fifth", "forecast.paths": "500", "sampler.draws.fifth": "100"}
    form = shown("/estimate", **settings)
    assert all(text in form for text in ("A fifth model", "#123456", "Run the FIFTH", "Run all five models"))
    [job], _ = submit(Draft(Page(workspace, {name: [value] for name, value in settings.items()})), ["fifth"])
    drain(workspace)
    assert workspace.get(job.id).content["model"] == "fifth"
    for path in PAGES:
        assert "notice error" not in shown(path, run=job.id), path
    assert "FIFTH" in shown("/briefing", tab="style")
