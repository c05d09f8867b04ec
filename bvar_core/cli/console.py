"""Results go to standard output; progress and notes to standard error."""

import sys
from collections.abc import Iterable
from pathlib import Path

import click

from bvar_core.notices import SERIOUS, Notice, ranked

PATH = click.Path(path_type=Path)
IDENTIFY = click.option("--identify", metavar="FILE", help="A TOML file of [[shock]] tables, or ready-made.")


def show_progress(share: float, stage: str) -> None:
    if sys.stderr.isatty():
        click.echo(f"\r{stage:<40}{share:4.0%}", err=True, nl=share >= 1)


def show_notes(notes: Iterable[str | None]) -> None:
    for note in filter(None, notes):
        click.echo(f"Note: {note}", err=True)


def show_notices(notices: Iterable[Notice]) -> None:
    """The gravest first."""
    for notice in ranked(notices):
        if notice.level == "serious":
            click.secho(f"SERIOUS. {SERIOUS} {notice.text}", err=True, fg="red", bold=True)
        else:
            click.echo(f"{notice.level.capitalize()}: {notice.text}", err=True)


def show_result(text: str) -> None:
    """As UTF-8 whatever the console's code page, since the output is usually redirected to a file."""
    click.echo(text.rstrip("\n").encode())
