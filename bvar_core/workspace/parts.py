"""The outputs of jobs' parts: written whole or not at all, and kept for as long as something needs them."""

import json
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from bvar_core.files import PARTIAL_PREFIX, new_folder, write_json
from bvar_core.workspace import Part, Workspace
from bvar_core.workspace.records import ACTIVE, INPUT
from bvar_core.workspace.store import discard, scratch_name


@contextmanager
def new_output(output: Path) -> Iterator[Path]:
    """Two jobs may compute the same part at once. The first to end wins, so no reader sees its output replaced."""
    staged = scratch_name(output.parent)
    try:
        with new_folder(staged) as folder:
            yield folder
        try:
            staged.rename(output)
        except OSError:
            if not output.is_dir():
                raise
    finally:
        shutil.rmtree(staged, ignore_errors=True)


def keep_for(workspace: Workspace, item_id: str, outputs: Iterable[Path]) -> None:
    write_json(workspace.jobs.folder / "kept" / item_id, [output.name for output in outputs])


def remove_unneeded(workspace: Workspace) -> None:
    """Remove outputs that no active job waits for and no stored item keeps."""
    jobs = workspace.jobs
    # Listed first: an output that appears later belongs to a job that was active before it.
    outputs = [path for path in (jobs.folder / "parts").glob("*") if not path.name.startswith(PARTIAL_PREFIX)]
    needed: set[str] = set()
    for job in jobs.records.all(ACTIVE) if outputs else ():
        parts = json.loads(jobs.records.texts.get(INPUT + job.id) or "{}").get("parts", [])
        needed.update(jobs.output(job.task, Part(**part)).name for part in parts)
    for kept in (jobs.folder / "kept").glob("[!.]*"):
        if workspace.has(kept.name):
            needed.update(json.loads(kept.read_bytes()))
        else:
            kept.unlink()
    for output in outputs:
        if output.name not in needed:
            discard(output)
