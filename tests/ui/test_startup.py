import subprocess
import sys

import pytest

from tests.servers import ROOT

_VISIT = """
import sys
from pathlib import Path

from bvar_core.ui.factory import create_app, build_app
from bvar_core.ui.settings import Settings
from bvar_core.workspace import Workspace

workspace = Workspace(Path(sys.argv[1]))
create_app(workspace)
client = build_app(workspace, Settings.from_environment()).server.test_client()
html = client.get("/fans").text
assert "dash_ag_grid" in html and "dash_mantine_components" in html
assert client.get("/assets/fanlight.js").status_code == 200
assert not {"pandas", "numba"} & set(sys.modules)

assert "page.children" in client.get("/_dash-dependencies").text
assert "Skip to the page" in client.get("/_dash-layout").text
assert "matplotlib" not in sys.modules

from dash._callback import GLOBAL_CALLBACK_LIST

assert not GLOBAL_CALLBACK_LIST, "A page uses Dash's own callback, which is never attached"
"""


@pytest.mark.long
def test_the_first_page_is_served_before_the_engine_is_imported(tmp_path):
    visit = subprocess.run([sys.executable, "-c", _VISIT, tmp_path], cwd=ROOT, capture_output=True, text=True)
    assert visit.returncode == 0, visit.stderr
