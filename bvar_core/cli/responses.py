"""`fanlight responses`."""

from pathlib import Path
from typing import Any

import click

from bvar_core.cli.console import IDENTIFY, PATH, show_notes, show_notices, show_result


@click.command("responses")
@click.argument("run_folder", metavar="RUN", type=PATH)
@click.option("--shock", required=True, metavar="NAME", help="A named shock, or the variable that is shocked.")
@IDENTIFY
@click.option("--size", type=float, metavar="X", help="Its move on impact, in its own units. Default: one sd.")
@click.option("--horizon", type=int, metavar="N", help="Periods after the impact.")
@click.option("--regime", type=click.Choice(["high", "low"]), help="In a model with regimes, the one it strikes in.")
@click.option("--at", metavar="PERIOD", help="In a model whose dynamics change, the period it strikes in.")
@click.option("--view", type=click.Choice(["model", "level", "yoy"]), default="model", help="level: in percent.")
@click.option("--cumulative", is_flag=True, help="Add up the responses over the horizon, in the model's units.")
@click.option("--member", metavar="NAME", help="Of an average: this member alone. Default: all, by their weights.")
def command(run_folder: Path, **options: Any) -> None:
    """Print impulse responses with 68% bands as CSV."""
    from bvar_core.analysis.responses.table import with_notices
    from bvar_core.charts.exhibits.responses import identification
    from bvar_core.csv_text import csv_text
    from bvar_core.forecast.run import load_run

    run = load_run(run_folder)
    table, shock, said = with_notices(run, **options)
    shown = run.part(options["member"]) if options["member"] else run
    notes = [identification(shown, shock.scheme)]
    if any("regimes" in part.model.supports for part in shown.parts) and not (options["regime"] or options["at"]):
        notes.append("Averaged over the periods of both regimes. Choose one with --regime.")
    show_notices([*shown.notices, *said])
    show_notes(notes)
    show_result(csv_text(table))
