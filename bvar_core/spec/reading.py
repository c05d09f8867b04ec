"""How files are to be read, where the reader's own guess will not do."""

import codecs
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from bvar_core.spec.base import Section

Frequency = Literal["A", "Q", "M"]
Fold = Literal["mean", "sum", "last"]
DateOrder = Literal["dmy", "mdy", "ymd"]
Dash = Literal["missing", "zero"]
DatedBy = Literal["change", "observation"]
Layout = Literal["down", "across", "long", "matrix"]
# TOML reads an unquoted name such as 2024 as a number.
Name = Annotated[
    str, BeforeValidator(lambda given: str(given) if isinstance(given, int) else given), Field(min_length=1)
]


class FileReading(Section):
    """How one file becomes series. None leaves the choice to the reader."""

    sheet: Name | None = Field(default=None, description="The sheet of a workbook, by name or by number from 1.")
    block: Name | None = Field(
        default=None,
        description="One of a sheet's tables, by its number from 1, its title, or a range such as A3:D40.",
    )
    encoding: str | None = Field(
        default=None, description="The encoding of text, such as cp1250. A byte-order mark outranks it."
    )
    separator: Annotated[str, Field(pattern=r'^[^\r\n"]$')] | None = Field(
        default=None, description="What separates cells: one character, tab or space."
    )
    decimal: Literal[".", ","] | None = Field(
        default=None, description="The decimal mark. It decides only the numbers that are open to doubt."
    )
    date_order: DateOrder | None = Field(default=None, description="The order of day, month and year in dates.")
    layout: Layout | None = Field(
        default=None,
        description="Periods down or across, one value to a row (long), or years by months or quarters (matrix).",
    )
    period_column: Name | None = Field(default=None, description="The column of periods, by its header or its letter.")
    header_row: Annotated[int, Field(ge=1)] | None = Field(
        default=None, description="The row of names, or of periods that run across, counted from 1."
    )
    dash: Dash | None = Field(default=None, description="What a lone dash among numbers means. Unset: missing.")
    dated_by: DatedBy | None = Field(
        default=None,
        description="Whether each value holds from its date until the next change, or is an observation of that date.",
    )

    @field_validator("separator", mode="before")
    @classmethod
    def _by_name(cls, given: Any) -> Any:
        return {"tab": "\t", "\\t": "\t", "space": " "}.get(given.lower(), given) if isinstance(given, str) else given

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, given: str | None) -> str | None:
        try:
            if given is not None:
                "a".encode(given)
            return given and codecs.lookup(given).name
        except (LookupError, ValueError):
            raise ValueError(f"'{given}' is not an encoding. Give one such as utf-8, cp1250 or cp1252.") from None


class Derived(Section):
    """A series made from `column`, by exactly one of the last three settings."""

    name: Name = Field(description="The new series' name.")
    column: Name = Field(description="The series that it is made from.")
    minus: Name | None = Field(default=None, description="A series to subtract.")
    moving_average: Annotated[int, Field(ge=2, le=240)] | None = Field(
        default=None, description="The periods in a trailing mean."
    )
    seasonally_adjusted: bool = Field(default=False, description="Take out the seasonal pattern.")

    @model_validator(mode="after")
    def _one_operation(self) -> Self:
        if (self.minus is not None) + (self.moving_average is not None) + self.seasonally_adjusted != 1:
            raise ValueError("give exactly one of minus, moving_average and seasonally_adjusted.")
        return self


class Reading(FileReading):
    """The settings of `FileReading` hold for every file, unless `per_file` has others under the file's name."""

    per_file: dict[str, FileReading] = Field(
        default_factory=dict, description="Other reading settings for single files, by file name."
    )
    frequency: Frequency | None = Field(
        default=None, description="The frequency to fold the series to: annual, quarterly or monthly."
    )
    fold: Fold | dict[str, Fold] = Field(
        default="mean", description="How periods are folded into longer ones, for all series or by series."
    )
    incomplete: Literal["drop", "keep"] = Field(
        default="drop", description="Whether to drop or keep a first or last period that is incomplete."
    )
    projections: Literal["drop", "keep"] | None = Field(
        default=None,
        description="What to do with the periods under a heading such as 'Projections'. Unset: kept, with a warning.",
    )
    derived: tuple[Derived, ...] = Field(default=(), description="Series to make from those that were read.")

    def of_file(self, name: str) -> Self:
        return self.model_copy(update=self.per_file[name].to_dict()) if name in self.per_file else self

    def fold_of(self, series: str) -> Fold:
        return self.fold if isinstance(self.fold, str) else self.fold.get(series, "mean")

    def __hash__(self) -> int:
        # The generated hash fails on the dictionaries.
        return hash(self.model_dump_json(exclude={"per_file", "fold"}))
