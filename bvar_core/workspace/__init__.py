"""The user's stored work, the job queue and its workers."""

from bvar_core.workspace.items import Damaged, Item, digest
from bvar_core.workspace.job import Job, Part
from bvar_core.workspace.store import Workspace

__all__ = ["Damaged", "Item", "Job", "Part", "Workspace", "digest"]
