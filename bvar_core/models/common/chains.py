"""Running Markov chains in chunks, so that progress and cancelling work between them."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bvar_core.data.sample import Sample
from bvar_core.models.common.defaults import is_large
from bvar_core.progress import Progress, work_through
from bvar_core.spec import Sampler, Spec

Advance = Callable[[int, int], object]
"""Runs a chain's iterations from the first number up to the second. Where chunks end must not affect the draws."""

MOST_TIMES_AS_LONG = 8
"""Chains that do not agree are lengthened unasked up to this."""
KEPT_BACK = 0.1
"""The share of the progress bar that an attempt leaves for any after it."""
SAMPLING_LONGER = "Sampling longer, until the chains agree"

_CHUNK_SECONDS = 0.1


@dataclass(frozen=True)
class Schedule:
    chains: int
    draws: int
    burn: int
    thin: int

    @classmethod
    def of(cls, spec: Spec) -> Self:
        """The schedule of a completed spec."""
        return cls.of_sampler(spec.sampler)

    @classmethod
    def of_sampler(cls, sampler: Sampler) -> Self:
        return cls(**sampler.model_dump(exclude={"seed", "until_converged"}))

    @property
    def iterations(self) -> int:
        return self.burn + self.draws * self.thin

    @property
    def kept(self) -> int:
        return self.chains * self.draws

    def first_try(self, sample: Sample, shorter: int = 2) -> Self:
        """An iteration of a large model is dear, so its chains start short and are lengthened only if they must be."""
        return (
            replace(self, burn=self.burn * 2 // 3, thin=max(round(self.thin / shorter), 1))
            if is_large(sample)
            else self
        )

    def filling(self, asked: Sampler) -> dict[str, int]:
        """These defaults, wherever the user asked for nothing else."""
        return vars(self) | ({"until_converged": True} if asked.leaves_length_open else {}) | asked.to_dict()


def generators(seed: np.random.SeedSequence, count: int) -> list[np.random.Generator]:
    return [np.random.Generator(np.random.SFC64(child)) for child in seed.spawn(count)]


def in_chunks(advance: Advance, iterations: int) -> Iterator[float]:
    done, size = 0, 8
    while done < iterations:
        stop, began = min(done + size, iterations), time.perf_counter()
        advance(done, stop)
        size = max(1, int(size * min(8, _CHUNK_SECONDS / max(time.perf_counter() - began, 1e-6))))
        done = stop
        yield done / iterations


def run_chains(chains: Sequence[Advance], iterations: int, progress: Progress) -> None:
    work_through([in_chunks(advance, iterations) for advance in chains], progress, "Sampling")
