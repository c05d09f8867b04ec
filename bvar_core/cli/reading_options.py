"""The options that override the reader's guesses about a file."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., Any])

_OPTIONS = (
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook, by name or by number from 1."),
    click.option("--block", metavar="WHICH", help="One table of the sheet: its number, title, or range as in A3:D40."),
    click.option("--date-order", type=click.Choice(["dmy", "mdy", "ymd"]), help="The order of day, month and year."),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark."),
    click.option("--separator", metavar="CHARACTER", help="What separates cells: one character, 'tab' or 'space'."),
    click.option("--encoding", metavar="NAME", help="The encoding of text, such as cp1250."),
    click.option(
        "--layout", type=click.Choice(["down", "across", "long", "matrix"]), help="How the table is laid out."
    ),
    click.option("--period-column", metavar="NAME", help="The column of periods, by its header or letter."),
    click.option("--header-row", type=int, metavar="N", help="The row of names, or of periods that run across."),
    click.option("--dash", type=click.Choice(["missing", "zero"]), help="What a lone dash means. Default: missing."),
    click.option(
        "--dated-by",
        type=click.Choice(["change", "observation"]),
        help="Whether each value holds until the next date, as a policy rate does.",
    ),
)


def reading_options(command: Command) -> Command:
    """The command takes them as keywords, which `Reading.parse` accepts."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command
