"""What makes a backtest more than one of today's data cut short."""

import io
import json
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

from bvar_core.errors import InputError, suggestion
from bvar_core.reading.vintages.files import Forecasts, Given, listed, read_forecasts, read_vintages
from bvar_core.reading.vintages.series import Vintages, packed, unpacked

FIRST, LATEST = "first", "latest"
RELEASES = {
    LATEST: "the latest vintage",
    FIRST: "the first release",
    "second": "the second release",
    "third": "the third release",
    "year": "the figures a year after their first release",
}
MONTHS_KNOWN = (0, 1, 2)


@dataclass(frozen=True)
class RealTime:
    vintages: Vintages = field(default_factory=dict)
    release: str = LATEST
    """Which of `RELEASES` the outturns are."""
    months_known: int | None = None
    """Of the quarter after each origin."""
    against: tuple[Forecasts, ...] = ()
    take_nowcast: bool = False
    """Whether the models are told the first outside forecaster's figures for the period after each origin."""
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        check_release(self.release)
        if self.months_known not in (None, *MONTHS_KNOWN):
            raise InputError(
                f"A backtest cannot stand where {self.months_known} months of the next quarter are known. "
                "Give 0, 1 or 2: with all three, that quarter is the origin."
            )
        if self.take_nowcast and not self.against:
            raise InputError("There is no nowcast to take. Give the outside forecasts too (--against).")

    @classmethod
    def read(
        cls,
        vintages: Given | Sequence[Given] | None,
        outturns: str,
        months_known: int | None,
        against: Given | Sequence[Given] | Mapping[str, Given] | None,
        take_nowcast: bool,
    ) -> Self:
        held, warnings = read_vintages([] if vintages is None else vintages)
        named: list[tuple[str | None, Given]]
        if isinstance(against, Mapping):
            named = list(against.items())
        else:
            named = [(None, each) for each in listed([] if against is None else against)]
        forecasts = tuple(read_forecasts(each, name) for name, each in named)
        return cls(held, outturns, months_known, forecasts, take_nowcast, tuple(warnings))

    def to_bytes(self) -> bytes:
        """The same setting gives the same bytes."""
        outside = [[each.name, each.warnings] for each in self.against]
        about = json.dumps([self.release, self.months_known, outside, self.take_nowcast, self.warnings]).encode()
        members = [about, packed(self.vintages), *(packed(each.series) for each in self.against)]
        with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
            for place, member in enumerate(members):
                archive.writestr(zipfile.ZipInfo(str(place)), member)
        return content.getvalue()

    @classmethod
    def from_bytes(cls, content: bytes) -> Self:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            about, vintages, *others = map(archive.read, archive.namelist())
        release, months_known, outside, take_nowcast, warnings = json.loads(about)
        against = (
            Forecasts(name, unpacked(own), tuple(said)) for (name, said), own in zip(outside, others, strict=True)
        )
        return cls(unpacked(vintages), release, months_known, tuple(against), take_nowcast, tuple(warnings))


def check_release(release: str) -> None:
    if release not in RELEASES:
        raise InputError(f"There are no outturns called '{release}'. {suggestion(str(release), RELEASES)}")
