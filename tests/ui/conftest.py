import json
from urllib.parse import urlencode

import pytest

from bvar_core.ui.factory import build_app
from bvar_core.ui.settings import Settings
from bvar_core.workspace import Workspace

_OUTPUTS = [("page", "children"), ("pages", "children"), ("shown", "data")]


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path)


@pytest.fixture
def shown(workspace):
    """`shown("/fans", run=run)` is what the server draws for that address, as text."""
    client = build_app(workspace, Settings.from_environment({})).server.test_client()

    def draw(path, **settings):
        address = {"path": path, "search": "?" + urlencode(settings), "width": 1280, "height": 720, "visit": 1}
        body = {
            "output": ".." + "...".join(map(".".join, _OUTPUTS)) + "..",
            "outputs": [{"id": name, "property": holds} for name, holds in _OUTPUTS],
            "inputs": [{"id": "address", "property": "data", "value": address}],
            "changedPropIds": ["address.data"],
        }
        answer = client.post("/_dash-update-component", json=body, headers={"Origin": "http://localhost"}).json
        return json.dumps(answer["response"]["page"], ensure_ascii=False)

    return draw
