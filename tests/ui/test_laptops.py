"""The server on Windows, as far as it can be imitated here, and on a full disk."""

import mimetypes
import re
import socket
import sqlite3
import tempfile
from threading import Thread

import pytest
import requests
import waitress
from click.testing import CliRunner

from bvar_core.cli import main
from bvar_core.errors import InputError
from bvar_core.ui import factory
from bvar_core.ui.settings import Settings
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.runs import store_run, submit_run
from tests.support import small_run, small_spec


def test_scripts_and_styles_keep_their_types_whatever_the_registry_says(workspace, monkeypatch):
    mimetypes.init()
    for suffix in (".js", ".css", ".svg"):
        monkeypatch.setitem(mimetypes.types_map, suffix, "text/plain")
    client = factory.build_app(workspace, Settings.from_environment({})).server.test_client()
    loaded = re.findall(r'(?:src|href)="([^"]+\.(js|css)\b[^"]*)"', client.get("/").text)
    assert any("_dash-component-suites" in address for address, _ in loaded)
    for address, suffix in [*loaded, ("/assets/logo.svg", "svg")]:
        with client.get(address) as answer:
            assert answer.mimetype == {"js": "text/javascript", "css": "text/css", "svg": "image/svg+xml"}[suffix]


@pytest.fixture
def windows_sockets(monkeypatch):
    """There SO_REUSEADDR lets two servers share a port, as SO_REUSEPORT does on Linux."""
    if not hasattr(socket, "SO_EXCLUSIVEADDRUSE"):
        real = socket.socket.setsockopt

        def setsockopt(self, level, option, value):
            meant = {socket.SO_REUSEADDR: socket.SO_REUSEPORT, -5: socket.SO_KEEPALIVE}
            real(self, level, meant.get(option, option) if level == socket.SOL_SOCKET else option, value)

        monkeypatch.setattr(socket, "SO_EXCLUSIVEADDRUSE", -5, raising=False)
        monkeypatch.setattr(socket.socket, "setsockopt", setsockopt)


@pytest.mark.parametrize("answers", [True, False])
def test_a_port_in_use_is_noticed(windows_sockets, monkeypatch, answers):
    monkeypatch.setattr(factory, "create_app", lambda *given: pytest.fail("It took the port"))
    with socket.socket() as first, tempfile.TemporaryDirectory() as home:
        first.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        first.bind(("127.0.0.1", 0))
        if answers:
            first.listen()
        ended = CliRunner().invoke(main, ["serve", "--port", str(first.getsockname()[1]), "--home", home])
    assert ended.exit_code == 2 and "Choose another --port" in ended.stderr
    assert ("still running" in ended.stderr) == answers


def test_saved_fans_are_shown_while_the_queue_cannot_be_opened(workspace, shown, example, monkeypatch):
    def full(*arguments, **options):
        raise sqlite3.OperationalError("disk I/O error")

    run = store_run(Workspace(workspace.home), small_run(), "Spring").id
    with monkeypatch.context() as patch:
        patch.setattr(sqlite3, "connect", full)
        page = shown("/fans", run=run)
        assert '"type": "Graph"' in page and "notice error" not in page
        with pytest.raises(InputError, match="Check the free space"):
            submit_run(workspace, small_spec(), example, "New")
    assert submit_run(workspace, small_spec(), example, "New").active


def test_a_large_answer_needs_no_room_on_the_disk(tmp_path, monkeypatch):
    def large(environ, start_response):
        start_response("200 OK", [])
        return [bytes(5 * 2**20)] * 2

    def serve_briefly(server):
        def visit():
            try:
                sizes.append(len(requests.get(f"http://127.0.0.1:{server.effective_port}/", timeout=30).content))
            finally:
                server.trigger.pull_trigger(lambda: waitress.wasyncore.close_all(server._map))

        Thread(target=visit).start()
        run(server)
        server.task_dispatcher.shutdown()

    sizes, run = [], waitress.server.BaseWSGIServer.run
    large.wsgi_app = type("Startup", (), {"begin": lambda: None})
    monkeypatch.setattr(factory, "create_app", lambda *given: type("App", (), {"server": large}))
    monkeypatch.setattr(waitress.server.BaseWSGIServer, "run", serve_briefly)
    monkeypatch.setattr("signal.signal", lambda *given: None)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "nowhere"))
    CliRunner().invoke(main, ["serve", "--port", "0", "--home", str(tmp_path)])
    assert sizes == [10 * 2**20]
