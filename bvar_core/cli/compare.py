"""`fanlight compare`."""

from pathlib import Path

import click

from bvar_core.cli.console import PATH, show_notices, show_progress, show_result


@click.command("compare")
@click.argument("old_folder", metavar="OLD", type=PATH)
@click.argument("new_folder", metavar="NEW", type=PATH)
@click.option("--view", default="model", help="model (the default), usual, level, yoy, annual or annual_growth.")
def command(old_folder: Path, new_folder: Path, view: str) -> None:
    """Print why the mean forecast changed from one run to another, as CSV."""
    from bvar_core.analysis.changes.decomposition import compared
    from bvar_core.csv_text import csv_text
    from bvar_core.forecast.mixture import notices_of
    from bvar_core.forecast.run import load_run

    old, new = load_run(old_folder), load_run(new_folder)
    table, said = compared(old, new, view.lower(), show_progress)
    show_notices([*notices_of(["Old run", "New run"], [old, new]), *said])
    show_result(csv_text(table))
