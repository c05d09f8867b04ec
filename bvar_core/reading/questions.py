"""What the reader says: its account of a file, its questions and its refusals."""

from dataclasses import dataclass, field
from typing import Any

from bvar_core.errors import InputError


class Question(InputError):
    """The file can be read in more than one way. The reading option `option` settles it."""

    def __init__(self, problem: str, option: str, choices: dict[str, str], file: str = "") -> None:
        super().__init__(problem, option, choices, file)
        self.problem, self.option, self.choices, self.file = problem, option, choices, file

    def __str__(self) -> str:
        answers = " or ".join(f"'{value}' ({meaning})" for value, meaning in self.choices.items())
        place = f"{self.file}: " if self.file else ""
        flag = self.option.replace("_", "-")
        return f"{place}{self.problem} Set {self.option} (--{flag} of fanlight read) to {answers}."


class NoTable(InputError):
    """There are no periods with numbers here, so another sheet, member or separator is worth trying."""


Runs = list[tuple[int, int]]
"""Stretches of a sheet's rows or columns, each as the arguments of a range."""


@dataclass
class Mark:
    """The cells where these rows and columns cross."""

    role: str
    """'periods', 'names' or 'values'."""
    rows: Runs
    columns: Runs
    months: int = 0
    """The length of their periods. Those longer than the dataset's are not used."""


@dataclass
class Outline:
    """One block of a sheet."""

    cells: str
    title: str
    periods: str
    marks: list[Mark] = field(default_factory=list)
    """None if the block was not read."""


@dataclass
class Account:
    """What was found in one file, or in several."""

    file: str = ""
    detected: dict[str, Any] = field(default_factory=dict)
    """The value each option of `FileReading` was found to have."""
    sheets: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    """What changes or casts doubt on the numbers."""
    projected_from: str | None = None
    """The first period under a heading such as 'Projections'."""
    leading_sheet: str | None = None
    """The first sheet with at least half the numbers of the fullest. Publishers put their main table first."""
    labels: dict[str, str] = field(default_factory=dict)
    """What the file itself says that its series are, by name."""
    blocks: list[Outline] = field(default_factory=list)

    def absorb(self, other: "Account") -> None:
        self.projected_from = other.projected_from or self.projected_from
        self.blocks = other.blocks or self.blocks
        self.detected |= other.detected
        self.notes += other.notes
        self.warnings += other.warnings


def shown(cell: object, most: int = 40) -> str:
    """A cell as it is quoted in a message."""
    text = " ".join(str(cell).split())
    return f"'{text}'" if len(text) <= most else f"'{text[: most - 1]}…'"
