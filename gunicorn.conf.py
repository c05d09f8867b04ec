"""What `gunicorn app:server` does unless its command line says otherwise."""

import os
import sys
from typing import Any

from bvar_core.errors import InputError
from bvar_core.ui.settings import Settings

bind = "127.0.0.1:8050"
workers = 2
worker_class = "gthread"
threads = 8
timeout = 120
graceful_timeout = 10
# The address of a page holds all its settings.
limit_request_line = 8190

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def on_starting(arbiter: Any) -> None:
    try:
        settings = Settings.from_environment()
        for address in arbiter.cfg.address:
            if isinstance(address, tuple):
                settings.check_address(address[0])
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)


def post_worker_init(worker: Any) -> None:
    """Queued jobs resume without waiting for a visitor."""
    worker.wsgi.wsgi_app.begin()
