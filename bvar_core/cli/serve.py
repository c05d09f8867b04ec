"""`fanlight serve`."""

import logging
import signal
import sys
from dataclasses import replace
from pathlib import Path

import click

from bvar_core import limits
from bvar_core.errors import InputError

_THREADS = 8


@click.command("serve")
@click.option("--host", default="127.0.0.1", show_default=True, help="Any other address needs FANLIGHT_PASSWORD.")
@click.option("--port", default=8050, show_default=True, type=click.IntRange(0, 65535))
@click.option("--home", type=click.Path(file_okay=False, path_type=Path), help="The workspace folder.")
@click.option("--cluster", metavar="ADDRESS", help="Send runs and backtests to this Dask scheduler.")
def command(host: str, port: int, home: Path | None, cluster: str | None) -> None:
    """Start the dashboard and its workers."""
    from waitress import create_server

    from bvar_core.ui.listening import take_port
    from bvar_core.ui.settings import Settings

    settings = Settings.from_environment()
    settings = replace(settings, cluster=cluster or settings.cluster)
    settings.check_address(host)
    if settings.cluster:
        from bvar_core.workspace.queue.cluster import connect

        connect(settings.cluster).close()
    try:
        # The port is taken before the app is built: a clash shows at once, and an early visitor waits for the page.
        server = create_server(
            lambda environ, start_response: app.server(environ, start_response),  # type: ignore[has-type]
            sockets=take_port(host, port),
            threads=_THREADS,
            max_request_body_size=limits.BUNDLE_BYTES,
            # A large answer would otherwise wait in a temporary file, which fails on a full disk.
            outbuf_overflow=limits.BUNDLE_BYTES,
            clear_untrusted_proxy_headers=False,
            asyncore_use_poll=True,
        )
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot listen on {host}:{port}: {reason}. Choose another --port or --host.") from None

    from bvar_core.ui.factory import create_app
    from bvar_core.workspace import Workspace

    workspace = Workspace(home)
    app = create_app(workspace, settings)
    app.server.wsgi_app.begin()
    # A page asks for many things at once, so a short queue is no cause for a warning.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit())
    address = f"{f'[{host}]' if ':' in host else host}:{getattr(server, 'effective_port', port)}"
    click.echo(f"Fanlight is at http://{address}{settings.prefix}/ (Ctrl+C stops it)", err=True)
    click.echo(f"Your work is kept in {workspace.home}", err=True)
    server.run()
