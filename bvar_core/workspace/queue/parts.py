"""The outputs of jobs' parts: written whole or not at all, and kept for as long as something needs them."""

import json
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from bvar_core.checksums import CheckedFolder, Mismatch, seal
from bvar_core.files import ABSENT, PARTIAL_PREFIX, move, new_folder, read_bytes, remove, write_json
from bvar_core.workspace import Part, Workspace
from bvar_core.workspace.queue.records import ACTIVE, INPUT
from bvar_core.workspace.storage.store import discard, scratch_name


@contextmanager
def new_output(output: Path) -> Iterator[Path]:
    """Two jobs may compute the same part at once. The first to end wins, so no reader sees its output replaced."""
    staged = scratch_name(output.parent)
    try:
        with new_folder(staged) as folder:
            yield folder
            seal(folder)
        try:
            move(staged, output)
        except OSError:
            if not output.is_dir():
                raise
    finally:
        shutil.rmtree(staged, ignore_errors=True)


def is_whole(output: Path) -> bool:
    """A damaged output is removed, to be computed again."""
    try:
        CheckedFolder(output).check()
    except (*ABSENT, Mismatch):
        discard(output)
    return output.is_dir()


def keep_for(workspace: Workspace, owner: str, outputs: Iterable[Path]) -> None:
    """The owner is an item, or a job: one that failed or was cancelled can then be taken up where it stopped."""
    if not (path := workspace.jobs.folder / "kept" / owner).exists():
        write_json(path, [output.name for output in outputs])


def remove_unneeded(workspace: Workspace) -> None:
    """Remove outputs that no active job waits for and no stored item keeps."""
    jobs = workspace.jobs
    # Listed first: an output that appears later belongs to a job that was active before it.
    outputs = [path for path in (jobs.folder / "parts").glob("*") if not path.name.startswith(PARTIAL_PREFIX)]
    needed: set[str] = set()
    for active in jobs.records.all(ACTIVE) if outputs else ():
        parts = json.loads(jobs.records.texts.get(INPUT + active.id) or "{}").get("parts", [])
        needed.update(jobs.output(active.task, Part(**part)).name for part in parts)
    for kept in (jobs.folder / "kept").glob("[!.]*"):
        job = jobs.records.get(kept.name)
        if (job and job.state != "done") or workspace.has(kept.name):
            # A damaged list keeps nothing.
            with suppress(ValueError, TypeError):
                needed.update(json.loads(read_bytes(kept)))
        else:
            remove(kept)
    for output in outputs:
        if output.name not in needed:
            discard(output)
