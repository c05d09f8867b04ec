"""How accurately conditional paths were sampled, and when the user must be told."""

from dataclasses import dataclass
from typing import Self

from bvar_core.forecast import notices
from bvar_core.notices import Notice

# Effective paths or posterior draws: below the first a fan is rough, and below the second it cannot be trusted.
_FEW_PATHS, _TOO_FEW_PATHS = 400, 50
_FEW_DRAWS, _TOO_FEW_DRAWS = 200, 20
_AMPLE_DRAWS = 500


@dataclass(frozen=True)
class Accuracy:
    """A member with a `share` of a mixture's paths needs only that share of each limit for the mixture to meet it.

    A small run is rough in any case, so each limit also scales with what there was to begin with.
    """

    paths: int
    effective_paths: float
    draws: int
    effective_draws: float

    @classmethod
    def full(cls, paths: int) -> Self:
        return cls(paths, paths, paths, paths)

    @property
    def effective_size(self) -> float:
        return min(self.effective_paths, self.paths * self.effective_draws / self.draws)

    def wants_draws(self, share: float = 1.0) -> bool:
        """Whether so few posterior draws fit the conditions that more of them would change the fan."""
        return self.effective_draws < min(share * _AMPLE_DRAWS, self.draws / 5)

    def doubts(self, share: float = 1.0) -> tuple[Notice, ...]:
        if self.effective_draws < min(share * _TOO_FEW_DRAWS, self.draws / 10):
            return (notices.conditions_too_far(self.effective_draws),)
        if self.effective_paths < min(share * _TOO_FEW_PATHS, self.paths / 40):
            return (notices.conditions_not_sampled(self.effective_paths),)
        if self.effective_draws < min(share * _FEW_DRAWS, self.draws / 10):
            return (notices.few_draws_fit(self.effective_draws),)
        if self.effective_paths < min(share * _FEW_PATHS, self.paths / 20):
            return (notices.few_effective_paths(self.effective_paths),)
        return ()
