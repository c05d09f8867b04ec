"""The user's stored work, the job queue and its workers."""

from bvar_core.workspace.queue.job import Job, Part
from bvar_core.workspace.storage.item import Damaged, Item, digest
from bvar_core.workspace.storage.store import Workspace

__all__ = ["Damaged", "Item", "Job", "Part", "Workspace", "digest"]
