"""Where job records live: a diskcache that holds JSON text and nothing else."""

import logging
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import diskcache
from diskcache.core import DBNAME, MODE_RAW
from filelock import FileLock

from bvar_core.workspace.queue.job import Job
from bvar_core.workspace.storage.item import saving

# A later format takes another folder, so that this release never misreads its records.
_FOLDER = "records-1"
ACTIVE, ENDED, INPUT = "active/", "ended/", "input/"
_log = logging.getLogger(__name__)


class _TextDisk(diskcache.Disk):
    """diskcache unpickles any row marked as a pickle. Here such a row reads as an empty text."""

    def put(self, key: str) -> tuple[str, bool]:
        return key, True

    def get(self, key: Any, raw: bool) -> str:
        return key if raw and isinstance(key, str) else ""

    def store(self, value: str, read: bool, key: Any = None) -> tuple[int, int, None, str]:
        return 0, MODE_RAW, None, value

    def fetch(self, mode: int, filename: str | None, value: Any, read: bool) -> str:
        return value if mode == MODE_RAW and isinstance(value, str) else ""

    def remove(self, file_path: str) -> None:
        """No row has a file, whatever it claims."""


def _is_corrupt(database: Path) -> bool:
    if not database.exists():
        return False
    try:
        with closing(sqlite3.connect(database, timeout=60)) as connection:
            return connection.execute("PRAGMA quick_check(1)").fetchone() != ("ok",)
    except sqlite3.DatabaseError as error:
        return error.sqlite_errorname in ("SQLITE_CORRUPT", "SQLITE_NOTADB")


class Records:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    @cached_property
    def texts(self) -> diskcache.Cache:
        """Opening the database writes to the disk. If that fails, the next use tries again."""
        with saving("the job queue"):
            self._folder.mkdir(mode=0o700, exist_ok=True)
            with FileLock(self._folder / "records.lock"):
                if _is_corrupt(self._folder / _FOLDER / DBNAME):
                    _log.error("The job queue was damaged and starts afresh. Saved work is not affected.")
                    shutil.rmtree(self._folder / _FOLDER)
                return diskcache.Cache(self._folder / _FOLDER, disk=_TextDisk, eviction_policy="none", cull_limit=0)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        with saving("the job"), self.texts.transact():
            yield

    def get(self, job_id: str) -> Job | None:
        # In this order, a job that ends in between is still found.
        return self._read(ACTIVE + job_id) or self._read(ENDED + job_id)

    def all(self, prefix: str) -> list[Job]:
        with saving("the job queue"):
            keys = list(self.texts)
        jobs = (self._read(key) for key in keys if key.startswith(prefix))
        return [job for job in jobs if job]

    def put(self, job: Job) -> None:
        self.texts[(ACTIVE if job.active else ENDED) + job.id] = job.to_json()
        for stale in (ENDED,) if job.active else (ACTIVE, INPUT):
            self.texts.delete(stale + job.id)

    def _read(self, key: str) -> Job | None:
        with saving("the job queue"):
            text = self.texts.get(key, "")
        try:
            return Job.from_json(text)
        except (ValueError, TypeError, KeyError):
            return None
