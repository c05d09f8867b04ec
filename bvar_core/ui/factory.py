"""Building the app. A process has one."""

from functools import cache, partial
from pathlib import Path

# Dash lists the scripts of the component libraries that are imported when it serves the HTML.
import dash_ag_grid  # noqa: F401
import dash_mantine_components  # noqa: F401
from dash import Dash, html
from flask import Flask, Response, g, request

from bvar_core import limits
from bvar_core.ui.access import Gate
from bvar_core.ui.settings import Settings
from bvar_core.ui.startup import Pages, Startup, late, needs_pages
from bvar_core.workspace import Workspace
from bvar_core.workspace.queue.supervisor import supervise
from bvar_core.workspace.storage.store import CHECKOUT

_WEB = CHECKOUT or Path(__file__).resolve().parents[1] / "_web"
_INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title>{%favicon%}{%css%}</head>
<body>{%app_entry%}<footer>{%config%}{%scripts%}{%renderer%}</footer></body>
</html>"""
_POLICY = (
    "default-src 'self'; script-src 'self' {scripts}; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "font-src 'self' data:; object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)
_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}
_STATIC = ("/assets/", "/_dash-component-suites/")
# Dash and Flask ask Windows' registry, where some installers call a script plain text. A browser then will not run it.
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml", ".ico": "image/x-icon"}


def create_app(workspace: Workspace | None = None, settings: Settings | None = None) -> Dash:
    """The dashboard, with its workers: they start at `app.server.wsgi_app.begin()`, or else at the first request."""
    settings = settings or Settings.from_environment()
    workspace = workspace or Workspace()
    app = build_app(workspace, settings)
    start_workers = partial(supervise, workspace, settings.workers, settings.cluster)
    app.server.wsgi_app = Startup(app.server.wsgi_app, start_workers)
    return app


def build_app(workspace: Workspace, settings: Settings) -> Dash:
    server = Flask("fanlight", root_path=str(_WEB), static_folder=None)
    server.config["FANLIGHT_WORKSPACE"] = workspace
    # An upload arrives as base64, a third larger than the file.
    server.config["MAX_CONTENT_LENGTH"] = limits.UPLOAD_BYTES * 3 // 2
    app = Dash(
        "fanlight",
        server=server,  # type: ignore[arg-type]
        title="Fanlight",
        update_title=None,
        use_pages=True,
        pages_folder=str(_WEB / "pages"),
        assets_folder=str(_WEB / "assets"),
        include_pages_meta=False,
        routes_pathname_prefix="/",
        requests_pathname_prefix=settings.prefix + "/",
        suppress_callback_exceptions=True,
        enable_mcp=False,
        on_error=late("bvar_core.ui.kit.feedback:on_error"),
        index_string=_INDEX,
    )
    _add_pages(app)
    _add_headers(app)
    server.wsgi_app = Gate(server.wsgi_app, settings)  # type: ignore[method-assign]
    return app


def _add_pages(app: Dash) -> None:
    server, pages, transfer = app.server, Pages(app), "bvar_core.ui.kit.saving.transfer"
    # Dash wants a layout from the start. No browser is sent this one.
    app.layout = html.Div()
    server.add_url_rule("/files/<item_id>", "save_file", late(f"{transfer}:save_file"))
    server.add_url_rule("/files/", "open_file", late(f"{transfer}:open_file"), methods=["POST"])

    @server.before_request
    def enter() -> None:
        if needs_pages(request.environ):
            pages.attach()
            late("bvar_core.ui.shell.house_style:enter")()

    @server.teardown_request
    def leave(error: BaseException | None) -> None:
        if "styled" in g:
            g.pop("styled").close()


def _add_headers(app: Dash) -> None:
    @cache
    def policy() -> str:
        # Dash adds its last inline script at the first request.
        return _POLICY.format(scripts=" ".join(app.csp_hashes()))

    @app.server.after_request
    def add(response: Response) -> Response:
        response.headers.update(_HEADERS)
        response.headers.setdefault("Cache-Control", "no-store")
        media_type = request.path.startswith(_STATIC) and _MEDIA_TYPES.get(Path(request.path).suffix)
        if media_type and response.status_code == 200:
            response.mimetype = media_type
        if response.mimetype == "text/html":
            response.headers["Content-Security-Policy"] = policy()
        return response
