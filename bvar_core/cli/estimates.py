"""`fanlight estimates`."""

from pathlib import Path
from typing import Any

import click

from bvar_core.cli.console import IDENTIFY, PATH, show_notices, show_result

_TABLES = ("coefficients", "fitted", "autocorrelations", "variance", "history", "effects", "needed_shocks")


@click.command("estimates")
@click.argument("run_folder", metavar="RUN", type=PATH)
@click.option("--table", type=click.Choice(_TABLES), default=_TABLES[0], help="Default: coefficients.")
@click.option("--member", metavar="NAME", help="Of an average: this member alone.")
@IDENTIFY
@click.option("--horizon", type=int, metavar="N", help="For variance: the periods ahead.")
@click.option("--view", type=click.Choice(["model", "level", "yoy"]), help="For variance and effects.")
@click.option("--at", metavar="PERIOD", help="For variance, in a model whose dynamics change: their date.")
def command(run_folder: Path, table: str, **options: Any) -> None:
    """Print coefficients, residuals, a decomposition or a scenario's effects as CSV."""
    from bvar_core.analysis.estimates.tables import with_notices
    from bvar_core.csv_text import csv_text
    from bvar_core.forecast.run import load_run

    run = load_run(run_folder)
    found, said = with_notices(run, table, **options)
    show_notices([*(run.part(options["member"]) if options["member"] else run).notices, *said])
    show_result(csv_text(found))
