"""How files are to be read, where the reader's own guess will not do."""

import codecs
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from bvar_core.spec.base import Section

Frequency = Literal["A", "Q", "M"]
Fold = Literal["mean", "sum", "last"]
DateOrder = Literal["dmy", "mdy", "ymd"]
Layout = Literal["down", "across", "long", "matrix"]
# TOML reads an unquoted name such as 2024 as a number.
Name = Annotated[
    str, BeforeValidator(lambda given: str(given) if isinstance(given, int) else given), Field(min_length=1)
]


class FileReading(Section):
    """How one file becomes series. None leaves the choice to the reader."""

    sheet: Name | None = None
    encoding: str | None = None
    separator: Annotated[str, Field(pattern=r'^[^\r\n"]$')] | None = None
    decimal: Literal[".", ","] | None = None
    date_order: DateOrder | None = None
    layout: Layout | None = None
    period_column: Name | None = None
    header_row: Annotated[int, Field(ge=1)] | None = None

    @field_validator("separator", mode="before")
    @classmethod
    def _by_name(cls, given: Any) -> Any:
        return {"tab": "\t", "\\t": "\t", "space": " "}.get(given, given) if isinstance(given, str) else given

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

    name: Name
    column: Name
    minus: Name | None = None
    moving_average: Annotated[int, Field(ge=2, le=240)] | None = None
    seasonally_adjusted: bool = False

    @model_validator(mode="after")
    def _one_operation(self) -> Self:
        if (self.minus is not None) + (self.moving_average is not None) + self.seasonally_adjusted != 1:
            raise ValueError("give exactly one of minus, moving_average and seasonally_adjusted.")
        return self


class Reading(FileReading):
    """The settings of `FileReading` hold for every file, unless `per_file` has others under the file's name."""

    per_file: dict[str, FileReading] = Field(default_factory=dict)
    frequency: Frequency | None = None
    fold: Fold | dict[str, Fold] = "mean"
    incomplete: Literal["drop", "keep"] = "drop"
    derived: tuple[Derived, ...] = ()

    def of_file(self, name: str) -> Self:
        return self.model_copy(update=self.per_file[name].to_dict()) if name in self.per_file else self

    def fold_of(self, series: str) -> Fold:
        return self.fold if isinstance(self.fold, str) else self.fold.get(series, "mean")

    def __hash__(self) -> int:
        # The generated hash fails on the dictionaries.
        return hash(self.model_dump_json(exclude={"per_file", "fold"}))
