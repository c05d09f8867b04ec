import shutil

from bvar_core.ui.kit.runs import run_name, serious_texts
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.runs import open_run
from tests.released.record import ARCHIVE


def test_lists_mark_the_released_versions_runs_by_their_serious_notices(tmp_path):
    shutil.unpack_archive(ARCHIVE, tmp_path)
    workspace = Workspace(tmp_path / "workspace")
    runs = workspace.items("run")
    for run in runs:
        serious = [notice.text for notice in open_run(workspace, run.id).notices if notice.level == "serious"]
        assert serious_texts(run) == serious
        assert run_name(run).startswith("⚠") == bool(serious)
    assert any(map(serious_texts, runs))
