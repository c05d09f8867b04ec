import sys
from types import SimpleNamespace

import pytest

from bvar_core.forecast.runner import run
from bvar_core.workspace import Workspace
from tests.support import small_spec


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path / "home")


@pytest.fixture
def squares(monkeypatch):
    """A task that squares a number in each part and adds them up. `before(n, progress)` runs inside each part."""

    def compute(arguments, data, out, progress):
        task.computed.append(arguments["n"])
        task.before(arguments["n"], progress)
        (out / "square").write_text(str(arguments["n"] ** 2))

    def finish(workspace, job, data, outputs, progress):
        values = [int((output / "square").read_text()) for output in outputs]
        return workspace.add("total", job.name, {"values": values}, key=job.id.partition("-")[2]).id

    task = SimpleNamespace(compute=compute, finish=finish, computed=[], before=lambda n, progress: None)
    monkeypatch.setitem(sys.modules, "bvar_core.workspace.tasks.squares", task)
    return task


@pytest.fixture(scope="session")
def slow_spec():
    """Long enough to be caught in the middle."""
    return small_spec("tvar", sampler={"thin": 250})


@pytest.fixture(scope="session")
def undisturbed_paths(slow_spec, example):
    return run(slow_spec, example).paths


@pytest.fixture(scope="session")
def endless_spec():
    return small_spec("tvar", sampler={"draws": 2_000, "thin": 10_000})
