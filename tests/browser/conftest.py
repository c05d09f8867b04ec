"""One server and one browser for all page tests.

The server runs under a URL prefix, so a link that forgets it fails the test. Go to `server.url + "/fans"`.
"""

import os
import shutil
from functools import cache

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from bootstrap import BROWSERS
from bvar_core.workspace.items.runs import store_run
from tests.servers import running
from tests.support import small_run

_TIMEOUT_MS = 60_000
_QUIET = ["--disable-gpu", "--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with running(tmp_path_factory.mktemp("home"), prefix="/fanlight", workers=1) as started:
        yield started


@pytest.fixture(scope="session")
def workspace(server):
    """The server's own. Every test shares it, so none may count on it being empty."""
    return server.workspace


@pytest.fixture(scope="session")
def saved_run(workspace):
    """`saved_run("tvar")` is the id of `small_run("tvar")` in the workspace. Do not change or delete it."""
    return cache(
        lambda kind="cvar": store_run(workspace, small_run(kind), f"Small {kind.upper()}", key=f"small{kind}").id
    )


@pytest.fixture(scope="session")
def browser():
    names = [os.environ.get("CHROMIUM", ""), *BROWSERS]
    executable = next(filter(None, map(shutil.which, names)), None)
    if executable is None:
        pytest.skip("needs Chromium on the PATH, or its path in CHROMIUM")
    expect.set_options(timeout=_TIMEOUT_MS)
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=executable, args=_QUIET)
        yield launched
        launched.close()


@pytest.fixture
def open_page(browser):
    """`open_page(server)` is a new visitor's tab. A console error or a request to anywhere else fails the test."""
    contexts, faults = [], []

    def opened(server, **options):
        contexts.append(browser.new_context(viewport={"width": 1280, "height": 720}, **options))
        tab = contexts[-1].new_page()
        tab.set_default_timeout(_TIMEOUT_MS)
        own = (server.url, "data:", "blob:")
        tab.on("console", lambda note: note.type == "error" and faults.append(f"{note.text} {note.location['url']}"))
        tab.on("pageerror", lambda error: faults.append(str(error)))
        tab.on("request", lambda sent: sent.url.startswith(own) or faults.append(f"Outside request: {sent.url}"))
        return tab

    yield opened
    seen = list(faults)
    for context in contexts:
        context.close()
    assert not seen


@pytest.fixture
def page(open_page, server):
    logged = server.log.stat().st_size
    yield open_page(server)
    log = server.log.read_bytes()[logged:].decode(errors="replace")
    assert "Traceback" not in log, log


@pytest.fixture(scope="session")
def check_accessibility():
    """`check_accessibility(page)` fails on any serious or critical finding of axe-core."""

    def check(page):
        violations = Axe().run(page).response["violations"]
        serious = [
            f"{violation['id']}: {node['html'][:200]}\n{node['failureSummary']}"
            for violation in violations
            for node in violation["nodes"]
            if node["impact"] in ("serious", "critical")
        ]
        assert not serious, "\n".join(serious)

    return check
