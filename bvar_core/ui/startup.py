"""Starting in two stages. The HTML and its scripts are served at once, without pandas and numba.

While the browser reads them, a thread imports the engine, starts the workers and imports the pages. So only the
modules directly in `ui/` (but for the catalogue) and those in `pages/` have to keep clear of the engine.
"""

import pkgutil
from collections.abc import Callable, Iterable
from functools import cache
from importlib import import_module
from threading import Event, Lock, Thread
from typing import Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

import dash
from werkzeug.utils import import_string

from bvar_core import ui
from bvar_core.ui import callbacks
from bvar_core.ui.navigation import PAGES

_ENGINE = ("bvar_core.forecast.runner", "bvar_core.workspace.items.datasets")


def late(name: str) -> Callable[..., Any]:
    """The function named "module:function", imported when it is first called."""

    def call(*arguments: Any, **options: Any) -> Any:
        return import_string(name)(*arguments, **options)

    return call


def register_page(module: str, path: str, layout: str) -> None:
    dash.register_page(module, path=path, name=PAGES[path].title, layout=late(layout))


@cache
def import_pages() -> None:
    """Import all of `ui/`, which declares every callback and exhibit."""
    for module in pkgutil.walk_packages(ui.__path__, f"{ui.__name__}."):
        import_module(module.name)


def needs_pages(environ: WSGIEnvironment) -> bool:
    path = environ.get("PATH_INFO", "")
    return environ["REQUEST_METHOD"] == "POST" or "/files/" in path or path.endswith(("-layout", "-dependencies"))


class Pages:
    """Gives an app its layout and callbacks, once."""

    def __init__(self, app: dash.Dash) -> None:
        self._app, self._lock, self._attached = app, Lock(), False

    def attach(self) -> None:
        with self._lock:
            if not self._attached:
                import_pages()
                self._app.layout = import_string("bvar_core.ui.shell.frame:layout")
                callbacks.attach(self._app)
                self._attached = True


class Startup:
    """Begins at the first request, unless told to sooner. Until then there is no thread, so gunicorn may fork."""

    def __init__(self, application: WSGIApplication, start_workers: Callable[[], None]) -> None:
        self._application, self._start_workers = application, start_workers
        self._begun, self._loaded = Lock(), Event()

    def begin(self) -> None:
        if self._begun.acquire(blocking=False):
            Thread(target=self._load, name="startup", daemon=True).start()

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        self.begin()
        # Two threads must not import the engine at once: Plotly trips over a half-imported pandas.
        if needs_pages(environ):
            self._loaded.wait()
        return self._application(environ, start_response)

    def _load(self) -> None:
        try:
            for module in _ENGINE:
                import_module(module)
            self._start_workers()
            import_pages()
        finally:
            self._loaded.set()
