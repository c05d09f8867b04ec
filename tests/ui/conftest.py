import json

import pytest

from bvar_core.ui.factory import build_app
from bvar_core.ui.settings import Settings
from bvar_core.workspace import Workspace
from tests.servers import page_request


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path)


@pytest.fixture
def shown(workspace):
    """`shown("/fans", run=run)` is what the server draws for that address, as text."""
    client = build_app(workspace, Settings.from_environment({})).server.test_client()

    def draw(path, **settings):
        body = page_request(path, **settings)
        answer = client.post("/_dash-update-component", json=body, headers={"Origin": "http://localhost"}).json
        return json.dumps(answer["response"]["page"], ensure_ascii=False)

    return draw
