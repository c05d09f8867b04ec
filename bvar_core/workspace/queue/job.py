"""The record of a job. Its steps are its parts, in any order and side by side, and then its finish."""

import json
import time
from dataclasses import asdict, dataclass, field
from typing import Any, Literal, Self

State = Literal["queued", "running", "done", "failed", "cancelled"]
FINISH = -1
"""The number of the last step."""
NO_CLUSTER_WORKER = "Waiting: the cluster has no workers. Start one, or cancel"


@dataclass(frozen=True)
class Part:
    key: str
    """A `digest` of everything that determines the part's output."""
    arguments: dict[str, Any]


@dataclass
class Lease:
    """A worker's hold on one step."""

    token: str
    worker: str
    step: int
    expires: float
    share: float = 0.0
    stage: str = "Starting"
    grace: float = 0.0
    """The seconds that it is given once it is found to have run out, in case the machine was asleep."""


@dataclass
class Job:
    id: str
    task: str
    name: str
    arguments: dict[str, Any]
    parts: int
    seconds: float
    """A rough guess of the work, which decides the order of jobs."""
    created: float
    after: str | None = None
    """A job that must have ended first."""
    state: State = "queued"
    result: str | None = None
    """The id of the item it made."""
    error: str | None = None
    ended: float | None = None
    waiting: list[int] = field(default_factory=list)
    leases: list[Lease] = field(default_factory=list)
    lost: list[int] = field(default_factory=list)
    """A step, once for each time its worker died."""
    silences: int = 0
    """How often a step was taken from a worker that lived but did not report."""
    pace_from: list[float] | None = None
    """The time and share from which the time left is extrapolated."""

    @property
    def active(self) -> bool:
        return self.state in ("queued", "running")

    @property
    def parts_done(self) -> int:
        open_steps = [*self.waiting, *(lease.step for lease in self.leases)]
        return self.parts - sum(step != FINISH for step in open_steps)

    @property
    def share(self) -> float:
        if not self.active:
            return float(self.state == "done")
        if not self.parts:
            return sum(lease.share for lease in self.leases)
        return (self.parts_done + sum(lease.share for lease in self.leases if lease.step != FINISH)) / self.parts

    @property
    def stage(self) -> str:
        if not self.active:
            return self.state.capitalize()
        if self._lacks_workers:
            return NO_CLUSTER_WORKER
        if self.parts > 1 and self.state == "running":
            return f"{self.parts_done:,} of {self.parts:,} {'members ' * (self.task == 'run')}done"
        if self.leases:
            return self.leases[0].stage
        if self.after:
            return "Waiting for the model to be compiled"
        return "Waiting for a worker" if self.parts_done < max(self.parts, 1) else "Saving"

    @property
    def seconds_left(self) -> float | None:
        """None until there is a pace to go by."""
        if not self.active or self.pace_from is None or self._lacks_workers:
            return None
        elapsed, gained = time.time() - self.pace_from[0], self.share - self.pace_from[1]
        return elapsed * (1 - self.share) / gained if gained > 0 and elapsed > 0.5 else None

    @property
    def _lacks_workers(self) -> bool:
        return any(lease.stage == NO_CLUSTER_WORKER for lease in self.leases)

    def end(self, state: State, error: str | None = None) -> None:
        self.state, self.error, self.ended, self.leases = state, error, time.time(), []

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: str) -> Self:
        record = json.loads(text)
        return cls(**record | {"leases": [Lease(**lease) for lease in record["leases"]]})
