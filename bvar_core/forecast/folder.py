"""A run as a folder of plain files."""

import json
import os
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd

from bvar_core.data.selection import select_sample
from bvar_core.errors import InputError
from bvar_core.files import check_format, new_folder
from bvar_core.forecast.conditions import Conditions
from bvar_core.forecast.run import Run
from bvar_core.models.posterior import Posterior
from bvar_core.models.registry import MODELS
from bvar_core.spec import Data, Spec

FORMAT_VERSION = 1
_DAMAGE = (OSError, EOFError, KeyError, IndexError, TypeError, ValueError, zipfile.BadZipFile)


def check_destination(folder: Path) -> None:
    """A run may replace an earlier run, but nothing else of the user's."""
    if folder.exists() and not (folder.is_dir() and (_is_run(folder) or not any(folder.iterdir()))):
        raise InputError(f"'{folder}' already exists and is not a run. Choose a new or empty folder.")


def _is_run(folder: Path) -> bool:
    return (folder / "summary.json").is_file() and (folder / "paths.npy").is_file()


def save_run(run: Run, folder: Path) -> None:
    folder = folder.resolve()
    check_destination(folder)
    with new_folder(folder) as scratch:
        write_run(run, scratch)
        if folder.exists():
            _carry_over(folder, scratch)


def _carry_over(old: Path, new: Path) -> None:
    """Keep what the user put beside an earlier run's files."""
    stale = (
        {f"{stem}.csv" for stem in json.loads((old / "summary.json").read_bytes()).get("tables", [])}
        if _is_run(old)
        else set()
    )
    for entry in old.iterdir():
        if entry.name not in stale and not (new / entry.name).exists():
            (shutil.copytree if entry.is_dir() else shutil.copy2)(entry, new / entry.name)


def write_run(run: Run, folder: Path) -> None:
    """The run's files, into a folder that exists."""
    (folder / "spec.toml").write_text(portable_spec(run).to_toml(), encoding="utf-8")
    run.data.to_csv(folder / "data.csv", index_label="period", lineterminator="\n")
    np.save(folder / "paths.npy", run.paths)
    np.savez(folder / "paths_meta.npz", draws=run.draws, **vars(run.conditions))
    np.savez(folder / "posterior.npz", allow_pickle=False, **run.posterior.arrays())
    tables = run.tables()
    for stem, table in {"quantiles": run.quantiles(), **tables}.items():
        table.to_csv(folder / f"{stem}.csv", index=False, lineterminator="\n")
    summary = {"format": FORMAT_VERSION, **run.summary, "tables": list(tables)}
    (folder / "summary.json").write_text(json.dumps(summary, indent=1, allow_nan=False), encoding="utf-8")


def portable_spec(run: Run) -> Spec:
    """A spec that repeats the run from the folder's own data.csv."""
    asked, periods = run.spec.data, run.sample.periods
    excluded = periods[run.sample.excluded]
    starts = [period for period in excluded if period - 1 not in excluded]
    ends = [period for period in excluded if period + 1 not in excluded]
    data = Data(
        file=("data.csv",),
        start=str(periods[0]),
        end=str(periods[-1] + len(run.sample.edge)),
        exclude=asked.exclude or tuple(f"{start}:{end}" for start, end in zip(starts, ends, strict=True)),
    )
    return run.spec.replace(data=data)


def load_run(folder: str | Path) -> Run:
    """Open a run folder. The posterior is read only when something needs it."""
    folder = Path(folder)
    if not _is_run(folder):
        raise InputError(f"'{folder}' is not a run folder. Make one with `fanlight run SPEC --out DIR`.")
    try:
        summary = json.loads((folder / "summary.json").read_bytes())
        version = summary.pop("format")
    except (*_DAMAGE, AttributeError) as error:
        raise _damaged(folder, error) from None
    check_format(version, FORMAT_VERSION, f"The run '{folder.name}'")
    try:
        return _read_run(folder, summary)
    except _DAMAGE as error:
        raise _damaged(folder, error) from None


def _read_run(folder: Path, summary: dict) -> Run:
    spec = Spec.from_toml(folder / "spec.toml")
    data = pd.read_csv(folder / "data.csv", header=None, skiprows=1, dtype=str)
    index = pd.period_range(pd.Period(data.pop(0)[0]), periods=len(data), name="period")
    columns = list(dict.fromkeys(variable.column for variable in spec.variables))
    data = data.astype(float).set_axis(index).set_axis(columns, axis=1)
    sample = select_sample(spec, data)
    # Windows cannot delete or replace a file while it is mapped.
    paths = np.asarray(np.load(folder / "paths.npy", mmap_mode=None if os.name == "nt" else "c"))
    with np.load(folder / "paths_meta.npz") as stored:
        draws, conditions = stored["draws"], Conditions(stored["low"], stored["high"], stored["regime"])
    if paths.shape != (len(draws), spec.forecast.horizon, len(spec.variables)) or paths.dtype != float:
        raise ValueError("paths.npy does not match the spec")

    def load_posterior() -> Posterior:
        try:
            with np.load(folder / "posterior.npz") as arrays:
                return MODELS[spec.model.kind](spec, sample, **arrays)
        except _DAMAGE as error:
            raise _damaged(folder, error) from None

    spec = spec.replace(data={"file": [str(folder / "data.csv")]})
    return Run(spec, data, sample, paths, draws, conditions, summary, load_posterior)


def _damaged(folder: Path, error: Exception) -> InputError:
    return InputError(f"The run '{folder.name}' is damaged ({error}). Restore it from a backup, or run it again.")
