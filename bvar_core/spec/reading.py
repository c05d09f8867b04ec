"""How files are to be read, where the reader's own guess will not do."""

from typing import Literal

from bvar_core.spec.base import Section


class Reading(Section):
    sheet: str | None = None
    frequency: Literal["A", "Q", "M"] | None = None
