"""A workspace as the release wrote it, used through a real server as a browser would use it."""

import base64
import io
import json
import shutil
import subprocess
import sys
from contextlib import suppress
from urllib.parse import parse_qsl

import numpy as np
import pptx
import psutil
import pytest
import requests

from bvar_core.workspace import Workspace
from bvar_core.workspace.items.backtests import open_backtest
from tests.released import inputs, pages
from tests.released.record import ARCHIVE, IDS, RELEASED
from tests.servers import PATIENCE, ROOT, free_port, running
from tests.workspace.analyst import Analyst


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    shutil.unpack_archive(ARCHIVE, folder := tmp_path_factory.mktemp("stored"))
    with running(folder / "workspace", workers=1) as started:
        yield started
    assert "Traceback" not in started.log.read_text()


def test_every_item_opens(stored):
    workspace = Workspace(stored / "workspace")
    assert workspace.damaged() == [] and {item.id: item.name for item in workspace.items()} == RELEASED["items"]
    scores = open_backtest(workspace, IDS["backtest"]).scores()["crps"]
    np.testing.assert_allclose(scores, RELEASED["numbers"]["scores"], rtol=1e-9)


@pytest.mark.long
def test_every_pin_is_drawn_and_exported_in_the_house_style(server):
    pins = server.workspace.get(IDS["briefing"]).content["pins"]
    answer = Analyst(server).press("exporting-export", "/briefing", briefing=IDS["briefing"])
    assert "download" in answer, answer
    deck = pptx.Presentation(io.BytesIO(base64.b64decode(answer["download"]["data"]["content"])))
    texts = [" ".join(each.text_frame.text for each in slide.shapes if each.has_text_frame) for slide in deck.slides]
    assert len(texts) > len(pins) > 50 and all("Illustrative" in text for text in texts)
    assert any("Growth slows" in text and "A note for the board." in text for text in texts)
    fan = Analyst(server).view("/fans", run=IDS["tvar"])[0].replace(" ", "")
    assert "170,51,17" in fan or inputs.COLOURS["tvar"] in fan


@pytest.mark.long
def test_addresses_show_what_they_showed(server):
    analyst = Analyst(server)
    for old in RELEASED["addresses"]:
        path, _, query = old["address"].partition("?")
        page, _ = analyst.view(path, **dict(parse_qsl(query, keep_blank_values=True)))
        assert not pages.is_broken(page), old["address"]
        shown, controls = pages.exhibits(page), pages.controls(page)
        for view, effect in old["shows"].items():
            assert any(name == view and effect.items() <= now.items() for name, now in shown), (old, shown)
        assert {key: controls.get(key, {}).get("holds") for key in old["holds"]} == old["holds"], old["address"]


@pytest.mark.long
def test_routes_answer_and_saved_files_open_in_another_copy(server, stored, tmp_path):
    analyst = Analyst(server)
    assert all(analyst.get(path).ok for path in ("/", "/healthz", *RELEASED["pages"]))
    files = {
        "tvar": (stored / "tvar.fanlight").read_bytes(),
        "briefing": analyst.get(f"/files/{IDS['briefing']}").content,
    }
    with running(tmp_path / "copy", workers=1) as copy:
        for name, content in files.items():
            sent = {"data": content, "headers": {"Origin": copy.url}, "params": {"name": name}, "timeout": PATIENCE}
            answer = requests.post(f"{copy.url}/files/", **sent).json()
            assert not answer["failed"] and copy.workspace.get(answer["item"]).name == RELEASED["items"][IDS[name]]
        [briefing] = copy.workspace.items("briefing")
        pins = briefing.content["pins"]
        for slide in (1, len(pins) // 2, len(pins) - 2):
            page, _ = Analyst(copy).view("/briefing", briefing=briefing.id, slide=slide)
            assert not pages.is_broken(page), pins[slide - 1]


@pytest.mark.long
def test_serve_takes_its_flags(stored):
    port = free_port()
    flags = ["--host", "127.0.0.1", "--port", str(port), "--home", str(stored / "workspace")]
    process = psutil.Popen([sys.executable, "-m", "bvar_core", "serve", *flags], cwd=ROOT, stderr=subprocess.PIPE)
    try:
        assert any(f"127.0.0.1:{port}".encode() in line for line in process.stderr)
        assert requests.get(f"http://127.0.0.1:{port}/files/{IDS['scenario']}", timeout=PATIENCE).ok
    finally:
        for member in [process, *process.children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                member.kill()
        process.wait()
        process.stderr.close()


def spoil_record(folder):
    (folder / "item.json").write_text("{")


def spoil_content(folder):
    record = json.loads((folder / "item.json").read_bytes())
    (folder / "item.json").write_text(json.dumps(record | {"content": dict.fromkeys(record["content"], 7)}))


def empty_content(folder):
    record = json.loads((folder / "item.json").read_bytes())
    (folder / "item.json").write_text(json.dumps(record | {"content": {}}))


def spoil_files(folder):
    for path in folder.iterdir():
        if path.name != "item.json":
            path.write_bytes(path.read_bytes()[:50])


@pytest.mark.long
@pytest.mark.parametrize(
    "spoilers",
    [[spoil_record], pytest.param([spoil_content, empty_content, spoil_files], marks=pytest.mark.long)],
    ids=["records", "contents"],
)
def test_damaged_items_break_no_page(stored, spoilers):
    old = Workspace(stored / "workspace")
    addresses = [(path, {}) for path in RELEASED["pages"]]
    addresses += [(path, {"tab": "saved"}) for path in ("/estimate", "/stress", "/combine")]
    kinds = {item.kind: item for item in old.items()}
    with running(old.home, workers=1) as server:
        analyst = Analyst(server)
        for spoil in spoilers:
            for item in kinds.values():
                spoil(old.copy(item.id, "Spoilt").folder)
            for path, settings in addresses:
                page, _ = analyst.view(path, run=IDS["cvar"], **settings)
                assert "went wrong" not in page, (spoil.__name__, path, server.log.read_text()[-1500:])
                assert path != "/fans" or "notice error" not in page
    assert "Traceback" not in server.log.read_text()
