"""`fanlight export`."""

from pathlib import Path

import click

from bvar_core.cli.console import PATH, show_notices, show_result
from bvar_core.errors import InputError


@click.command("export")
@click.argument("folders", metavar="RUN...", nargs=-1, required=True, type=PATH)
@click.option("--to", required=True, type=PATH, metavar="FILE", help=".pptx, .pdf, .html, .xlsx, .png, .svg or .zip.")
@click.option("--template", type=PATH, metavar="FILE", help="A .pptx or .potx file to build the slides on.")
@click.option("--scenario", "scenarios", multiple=True, type=PATH, metavar="FILE", help="Vetted against the first run.")
@click.option("--home", type=PATH, metavar="DIR", help="The workspace whose house style applies.")
def command(
    folders: tuple[Path, ...], to: Path, template: Path | None, scenarios: tuple[Path, ...], home: Path | None
) -> None:
    """Write the fan charts and numbers of saved runs to one file."""
    from bvar_core.charts.description.style import HouseStyle, use_style
    from bvar_core.charts.render.boxes import telling_of_boxes
    from bvar_core.forecast.mixture import notices_of
    from bvar_core.forecast.run import load_run
    from bvar_core.reports.export import export, format_of
    from bvar_core.workspace import Workspace
    from bvar_core.workspace.items.house_style import load_style, stored_template
    from bvar_core.workspace.storage.store import default_home

    kind = format_of(to, templated=template is not None)
    runs = [load_run(folder) for folder in folders]
    style, place = HouseStyle(), (home or default_home()).expanduser()
    # Opening a workspace would create one.
    if (place / "items").is_dir():
        style = load_style(Workspace(place))
        template = template or (stored_template(Workspace(place)) if kind == "pptx" else None)
    elif home:
        raise InputError(f"'{home}' is not a workspace. Give the folder that `fanlight serve --home` uses.")
    with use_style(style), telling_of_boxes(lambda text: click.echo(f"Caution: {text}", err=True)):
        export(runs, to, template=template, scenarios=scenarios)
    show_notices(notices_of([str(folder) for folder in folders], runs))
    show_result(str(to))
