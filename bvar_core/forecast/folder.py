"""A run as a folder of plain files."""

import json
import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pandas as pd

from bvar_core.data.selection import select_sample
from bvar_core.errors import InputError
from bvar_core.files import PARTIAL_PREFIX, check_format, new_folder
from bvar_core.forecast.conditioning.conditions import Conditions
from bvar_core.forecast.run import Run
from bvar_core.models.common.posterior import Posterior
from bvar_core.models.registry import MODELS
from bvar_core.spec import Data, Spec

FORMAT_VERSION = 1
_FILES = ("spec.toml", "data.csv", "quantiles.csv", "regimes.csv", "steady_states.csv", "summary.json", "paths.npy")
_DAMAGE = (OSError, EOFError, KeyError, IndexError, TypeError, ValueError, zipfile.BadZipFile)


def check_destination(folder: Path) -> None:
    """A run may replace an earlier run, but nothing else of the user's."""
    if folder.is_file():
        raise InputError(f"'{folder}' is a file. Give a folder for the run.")
    if folder.is_dir() and not _is_run(folder):
        for name in _FILES:
            if (folder / name).exists():
                raise InputError(
                    f"'{folder}' is not a run, and its {name} would be overwritten. Choose another folder."
                )


def _is_run(folder: Path) -> bool:
    return (folder / "summary.json").is_file() and (folder / "paths.npy").is_file()


def save_run(run: Run, folder: Path) -> None:
    with run_folder(folder) as scratch:
        write_run(run, scratch)


@contextmanager
def run_folder(folder: Path) -> Iterator[Path]:
    """Yield a scratch folder whose files become the run in `folder` once all of them are written."""
    check_destination(folder)
    if not folder.exists():
        with new_folder(folder) as scratch:
            yield scratch
        return
    # The folder itself stays: it may be a mount point, the working directory, or hold the user's own files.
    staged = folder / f"{PARTIAL_PREFIX}run"
    with new_folder(staged) as scratch:
        yield scratch
    with suppress(*_DAMAGE):
        for stem in json.loads((folder / "summary.json").read_bytes())["tables"]:
            (folder / Path(f"{stem}.csv").name).unlink()
    # Without its summary the folder is not a run, so nobody can open a mixture of two.
    (folder / "summary.json").unlink(missing_ok=True)
    for file in sorted(staged.iterdir(), key=lambda file: file.name == "summary.json"):
        file.replace(folder / file.name)
    staged.rmdir()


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
    summary = {"format": FORMAT_VERSION, **run.summary, "data_periods": len(run.data), "tables": list(tables)}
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
    if len(data) != summary.get("data_periods", len(data)):
        raise ValueError("data.csv has been cut or added to")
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
