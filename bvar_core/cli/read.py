"""`fanlight read`: the data as Fanlight understands them."""

from pathlib import Path
from typing import Any

import click

from bvar_core.cli.console import PATH, show_notes, show_result


@click.command("read")
@click.argument("files", nargs=-1, required=True, type=PATH)
@click.option("--sheet", metavar="NAME", help="The sheet of a workbook, by name or by number from 1.")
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
@click.option("--date-order", type=click.Choice(["dmy", "mdy", "ymd"]), help="The order of day, month and year.")
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark.")
@click.option("--separator", metavar="CHARACTER", help="What separates cells: one character, 'tab' or 'space'.")
@click.option("--encoding", metavar="NAME", help="The encoding of text, such as cp1250.")
@click.option("--layout", type=click.Choice(["down", "across", "long", "matrix"]), help="How the table is laid out.")
@click.option("--period-column", metavar="NAME", help="The column of periods, by its header or letter.")
@click.option("--header-row", type=int, metavar="N", help="The row of names, or of periods that run across.")
def command(files: tuple[Path, ...], fold: tuple[str, ...], **options: Any) -> None:
    """Print the series in FILES, merged, as CSV. What was detected goes to standard error."""
    from bvar_core.reading.reader import read_dataset
    from bvar_core.spec import Reading

    per_series = {name: method for name, _, method in (item.rpartition("=") for item in fold)}
    if "" in per_series and len(per_series) > 1:
        raise click.UsageError("Give --fold once for all series, or as SERIES=METHOD for single ones, not both.")
    dataset = read_dataset(files, Reading.parse({**options, "fold": per_series.get("", per_series)}))
    show_notes(dataset.notes)
    for warning in dataset.warnings:
        click.echo(f"Warning: {warning}", err=True)
    show_result(dataset.frame.to_csv(lineterminator="\n"))
