"""Print our figures beside the papers', as the Markdown tables of docs/replication.md."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from collections.abc import Callable, Iterator
from pathlib import Path

import click

from bvar_core.errors import InputError
from replication import czech, franta_2013, huber_2016, identified_shocks, louzis_2016

# Each exercise, and the file in --data that it needs.
EXERCISES: dict[str, tuple[Callable[..., Iterator[str]], str | None]] = {
    "franta": (franta_2013.tables, None),
    "louzis": (louzis_2016.tables, "us_quarterly_1954.csv"),
    "ttvp-simulation": (huber_2016.simulation, None),
    "equity-premium": (huber_2016.equity_premium, "welch_goyal_monthly.csv"),
    "uhlig": (identified_shocks.uhlig, "uhlig_2005.csv"),
    "gertler-karadi": (identified_shocks.gertler_karadi, "gertler_karadi_2015.csv"),
    "czech-fan": (czech.fan_of_2011, "czech_quarterly.csv"),
    "small-open-economy": (czech.small_open_economy, "czech_monthly.csv"),
}


@click.command()
@click.argument("names", metavar="[EXERCISE]...", nargs=-1, type=click.Choice(list(EXERCISES)))
@click.option("--data", type=click.Path(exists=True, file_okay=False, path_type=Path), help="The folder of data files.")
def main(names: tuple[str, ...], data: Path | None) -> None:
    """Run the exercises named, by default all. One whose data file is not in --data is skipped."""
    for name in names or EXERCISES:
        exercise, file = EXERCISES[name]
        if file and not (data and (data / file).is_file()):
            click.echo(f"Skipped {name}: give --data a folder with {file}.", err=True)
            continue
        click.echo(f"## {name}\n")
        try:
            for table in exercise(data / file) if data and file else exercise():
                click.echo(f"{table}\n")
        except InputError as error:
            raise click.UsageError(str(error)) from None


if __name__ == "__main__":
    main()
