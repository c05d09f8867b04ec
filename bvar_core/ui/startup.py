"""What happens behind the first page: the engine is loaded, and then the workers start."""

from collections.abc import Callable, Iterable
from importlib import import_module
from threading import Event, Lock, Thread
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

_ENGINE = ("bvar_core.forecast.runner", "bvar_core.workspace.items.datasets")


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
        # The page and its scripts are served meanwhile. Callbacks wait: Plotly trips over a half-imported pandas.
        if environ["REQUEST_METHOD"] == "POST":
            self._loaded.wait()
        return self._application(environ, start_response)

    def _load(self) -> None:
        try:
            for module in _ENGINE:
                import_module(module)
            self._start_workers()
        finally:
            self._loaded.set()
