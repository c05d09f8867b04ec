"""The `[forecast]` and `[sampler]` tables."""

from typing import Annotated, Literal

from pydantic import Field

from bvar_core import limits
from bvar_core.spec.base import Section

FloorMethod = Literal["censor", "drop"]
Seed = Annotated[int, Field(ge=0, lt=2**63)]


class Forecast(Section):
    """The `[forecast]` table."""

    horizon: Annotated[int, Field(ge=1, le=limits.HORIZON)] | None = Field(
        default=None, description="The periods to forecast after the last complete one."
    )
    paths: Annotated[int, Field(ge=limits.FEWEST_PATHS)] = Field(
        default=50_000, description="The number of simulated paths."
    )
    floor_method: FloorMethod = Field(
        default="censor", description="Raise a value to its floor (censor), or discard the whole path (drop)."
    )


class Chains(Section):
    """Each chain runs `burn + draws × thin` iterations."""

    chains: Annotated[int, Field(ge=1, le=256)] | None = Field(
        default=None, description="The number of independent chains."
    )
    draws: Annotated[int, Field(ge=4, le=10_000_000)] | None = Field(
        default=None, description="The draws kept from each chain."
    )
    burn: Annotated[int, Field(ge=0, le=limits.BURN)] | None = Field(
        default=None, description="The iterations discarded at the start of each chain."
    )
    thin: Annotated[int, Field(ge=1, le=limits.THINNING)] | None = Field(
        default=None, description="One iteration in so many is kept."
    )
    until_converged: bool | None = Field(
        default=None,
        description="Whether chains that have not converged are run again, longer. By default, only if draws, burn "
        "and thin are all absent.",
    )

    @property
    def leaves_length_open(self) -> bool:
        return (self.draws, self.burn, self.thin) == (None, None, None)


class Sampler(Chains):
    """The `[sampler]` table."""

    seed: Seed = Field(
        default=1,
        description="The same seed gives the same paths on the same kind of machine, with any number of cores.",
    )
