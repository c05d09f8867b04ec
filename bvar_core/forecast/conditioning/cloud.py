"""A cloud of particles, each a system and the noise of one steered path, and the moves that keep its law.

That law is p(system) · N(noise) · exp(power · score), where the score is the steered path's log weight, less a penalty
for any condition that it misses. With a power of one, the paths that miss nothing are the conditional forecast.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from bvar_core.arrays import Floats, Ints
from bvar_core.forecast.conditioning.weights import resample
from bvar_core.kernels.stepping.arrays import Guide
from bvar_core.stepping.process import Process, Walked

_ACCEPTANCE = 0.35
_MOST_SWEEPS = 24
_SMALLEST_STEP = 0.02
# Smaller means of the noise are no more than the cloud's own sampling error.
_CLEAR_MEAN = 4.0


@dataclass(frozen=True)
class Target:
    guide: Guide
    power: float = 1.0
    penalty: float = 10.0
    """For each standard deviation by which a path misses a condition."""
    shortfall: Callable[[Floats], Floats] | None = None
    """How far each of N × H × m paths stays short of an event. That is then its miss, if it meets the guide."""
    allowed: float = 0.0
    """A miss up to this size costs nothing."""

    def walk(self, process: Process, systems: Ints, noise: Floats) -> Walked:
        walked = process.walk(systems, noise, self.guide)
        if self.shortfall is None:
            return walked
        return replace(walked, misses=np.where(walked.misses > 0, np.inf, self.shortfall(walked.paths)))

    def scores(self, log_weights: Floats, misses: Floats) -> Floats:
        return np.fmax(log_weights - self.penalty * np.clip(misses - self.allowed, 0, 1e100), -1e200)


@dataclass
class Cloud:
    process: Process
    target: Target
    systems: Ints
    noise: Floats
    log_weights: Floats
    misses: Floats
    step: float = 0.8
    """Of a move: 1 draws the noise afresh."""

    @classmethod
    def of(cls, process: Process, target: Target, systems: Ints, noise: Floats) -> "Cloud":
        walked = target.walk(process, systems, noise)
        return cls(process, target, systems, noise, walked.log_weights, walked.misses)

    @property
    def scores(self) -> Floats:
        return self.target.scores(self.log_weights, self.misses)

    def under(self, target: Target) -> "Cloud":
        """The same particles, scored for another target."""
        if target.guide is self.target.guide and target.shortfall is self.target.shortfall:
            return replace(self, target=target)
        return replace(self.of(self.process, target, self.systems, self.noise), step=self.step)

    def subset(self, rows: Ints) -> "Cloud":
        kept = (self.systems[rows], self.noise[rows], self.log_weights[rows], self.misses[rows])
        return Cloud(self.process, self.target, *kept, self.step)

    def move(self, distance: float, rng: np.random.Generator, *, systems_too: bool = True, aimed: bool = True) -> None:
        """Sweep until the noise has been renewed by about this share of its variance.

        Proposals that are `aimed` at where the cloud is mix faster, but draw it slightly together.
        """
        centre = self.noise.mean(axis=0)
        centre *= np.abs(centre) > _CLEAR_MEAN / np.sqrt(len(self.noise))
        shares = (
            np.bincount(self.systems, minlength=self.process.size) / len(self.systems) + 1 / self.process.size
        ) / 2
        if not aimed:
            centre, shares = np.zeros_like(centre), np.ones_like(shares)
        renewed = 0.0
        for sweep in range(_MOST_SWEEPS):
            if systems_too and sweep % 3 == 0 and self.process.size > 1:
                self._move_systems(shares, rng)
            if sweep % 3 == 1 and self.noise.shape[1] > 1 and not self.process.shocks.is_gaussian:
                self._swap_periods(rng)
            accepted = self._move_noise(centre, rng)
            renewed += accepted * self.step**2
            self.step = float(np.clip(self.step * np.exp(accepted - _ACCEPTANCE), _SMALLEST_STEP, 1))
            if renewed >= distance:
                break

    def _move_noise(self, centre: Floats, rng: np.random.Generator) -> float:
        """A Crank-Nicolson proposal, which leaves N(centre, I) as it is (Cotter et al. 2013)."""
        kept = np.sqrt(1 - self.step**2)
        proposed = self.process.noise(len(self.noise), self.noise.shape[1], rng)
        proposed *= self.step
        proposed += kept * self.noise + (1 - kept) * centre
        log_odds = np.tensordot(self.noise, centre, 2) - np.tensordot(proposed, centre, 2)
        accepted = self._accept(self.target.walk(self.process, self.systems, proposed), log_odds, rng)
        self.noise[accepted] = proposed[accepted]
        return len(accepted) / len(proposed)

    def _swap_periods(self, rng: np.random.Generator) -> None:
        """Two neighbouring periods trade their noise. With fat tails one large shock does the work, and small moves
        would never take it to another period."""
        every, first = np.arange(len(self.noise)), rng.integers(self.noise.shape[1] - 1, size=len(self.noise))
        proposed = self.noise.copy()
        proposed[every, first], proposed[every, first + 1] = self.noise[every, first + 1], self.noise[every, first]
        accepted = self._accept(self.target.walk(self.process, self.systems, proposed), np.zeros(len(every)), rng)
        self.noise[accepted] = proposed[accepted]

    def _move_systems(self, shares: Floats, rng: np.random.Generator) -> None:
        """An independent proposal of the system, with these probabilities."""
        proposed = rng.permutation(resample(shares, len(self.systems), rng))
        log_odds = np.log(shares[self.systems] / shares[proposed])
        accepted = self._accept(self.target.walk(self.process, proposed, self.noise), log_odds, rng)
        self.systems[accepted] = proposed[accepted]

    def _accept(self, walked: Walked, log_odds: Floats, rng: np.random.Generator) -> Ints:
        gain = self.target.power * (self.target.scores(walked.log_weights, walked.misses) - self.scores)
        accepted = np.flatnonzero(gain + log_odds > -rng.standard_exponential(len(gain)))
        self.log_weights[accepted], self.misses[accepted] = walked.log_weights[accepted], walked.misses[accepted]
        return accepted
