"""`fanlight read`: the data as Fanlight understands them."""

from pathlib import Path
from typing import Any

import click

from bvar_core.cli.console import PATH, show_notes, show_result
from bvar_core.cli.reading_options import reading_options


@click.command("read")
@click.argument("files", nargs=-1, required=True, type=PATH)
@click.option(
    "--frequency",
    type=click.Choice(["A", "Q", "M"], case_sensitive=False),
    metavar="A|Q|M",
    help="Fold to this frequency.",
)
@click.option(
    "--fold",
    multiple=True,
    metavar="[SERIES=]METHOD",
    help="mean (the default), sum or last: for all series, or repeated for single ones.",
)
@click.option(
    "--incomplete",
    type=click.Choice(["keep", "drop"]),
    default="keep",
    help="Print (the default) or leave empty a first or last period that is incomplete. It is flagged either way.",
)
@click.option("--projections", type=click.Choice(["keep", "drop"]), help="Periods under a heading like 'Projections'.")
@reading_options
def command(files: tuple[Path, ...], fold: tuple[str, ...], **options: Any) -> None:
    """Print the series in FILES, merged, as CSV. What was detected goes to standard error."""
    from bvar_core.csv_text import ACTIVE_FORMULA, csv_text
    from bvar_core.reading.reader import read_dataset
    from bvar_core.spec import Reading

    per_series = {name: method for name, _, method in (item.rpartition("=") for item in fold)}
    if "" in per_series and len(per_series) > 1:
        raise click.UsageError("Give --fold once for all series, or as SERIES=METHOD for single ones, not both.")
    dataset = read_dataset(files, Reading.parse({**options, "fold": per_series.get("", per_series)}))
    show_notes(dataset.notes)
    for warning in dataset.warnings:
        click.echo(f"Warning: {warning}", err=True)
    # A spec must spell the names as they are printed here, so as few as possible are changed.
    show_result(csv_text(dataset.frame, index=True, formula=ACTIVE_FORMULA))
