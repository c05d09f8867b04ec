"""Saving an item as one file, and opening it in a colleague's copy."""

import numpy as np
import pytest
from playwright.sync_api import expect

from bvar_core.workspace.items.briefings import pin, runs_of
from bvar_core.workspace.items.runs import open_run, store_run
from tests.browser.steps import drawn
from tests.servers import running
from tests.support import small_run


def open_file(page, path):
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Open a saved file").click()
    chooser.value.set_files(path)


@pytest.mark.long
def test_a_run_and_a_briefing_open_in_a_copy_behind_a_password(page, open_page, server, workspace, tmp_path):
    run = store_run(workspace, small_run("tvar"), "Jarní kolo: 1/2")
    briefing = workspace.add("briefing", "Bank Board", {"pins": []})
    pin(workspace, "regimes.probability", {"run": run.id}, briefing.id)
    board = tmp_path / "board.fanlight"
    board.write_bytes(page.request.get(f"{server.url}/files/{briefing.id}").body())

    page.goto(f"{server.url}/estimate?tab=saved")
    page.get_by_role("button", name=f"Actions for {run.name}").click()
    with page.expect_download() as download:
        page.get_by_role("menuitem", name="Save as one file").click()
    assert download.value.suggested_filename == "Jarní kolo_ 1_2.fanlight"

    with running(tmp_path / "colleague", workers=1, password="a test password") as other:
        tab = open_page(other, http_credentials={"username": "eva", "password": "a test password"})
        tab.goto(f"{other.url}/estimate?tab=saved")
        open_file(tab, {"name": "notes.fanlight", "mimeType": "text/plain", "buffer": b"notes"})
        expect(tab.get_by_text("'notes.fanlight' is damaged, or was not saved by Fanlight")).to_be_visible()
        open_file(tab, download.value.path())
        expect(tab.get_by_role("button", name=f"Actions for {run.name}")).to_be_visible()

        tab.goto(f"{other.url}/briefing")
        open_file(tab, board)
        expect(tab.get_by_text("Opened the briefing 'Bank Board'.")).to_be_visible()
        drawn(tab.locator("main"))

    [arrived] = other.workspace.items("run")
    assert runs_of(other.workspace.items("briefing")[0]) == [arrived.id]
    np.testing.assert_array_equal(open_run(other.workspace, arrived.id).paths, small_run("tvar").paths)
