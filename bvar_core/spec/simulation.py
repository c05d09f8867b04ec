"""The `[forecast]` and `[sampler]` tables."""

from typing import Annotated, Literal

from pydantic import Field

from bvar_core import limits
from bvar_core.spec.base import Section

FloorMethod = Literal["censor", "drop"]
Seed = Annotated[int, Field(ge=0, lt=2**63)]


class Forecast(Section):
    horizon: Annotated[int, Field(ge=1, le=limits.HORIZON)] | None = None
    paths: Annotated[int, Field(ge=limits.FEWEST_PATHS)] = 50_000
    floor_method: FloorMethod = "censor"


class Chains(Section):
    chains: Annotated[int, Field(ge=1, le=256)] | None = None
    draws: Annotated[int, Field(ge=4, le=10_000_000)] | None = None
    burn: Annotated[int, Field(ge=0, le=10_000_000)] | None = None
    thin: Annotated[int, Field(ge=1, le=10_000)] | None = None


class Sampler(Chains):
    seed: Seed = 1
