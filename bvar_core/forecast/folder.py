"""A run as a folder of plain files."""

import csv
import json
import os
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bvar_core.arrays import Floats, Ints
from bvar_core.data.exclusions import as_windows
from bvar_core.data.sample import Sample
from bvar_core.data.selection import select_sample
from bvar_core.errors import InputError
from bvar_core.files import PARTIAL_PREFIX, check_format, new_folder
from bvar_core.forecast.conditioning.conditions import Conditions
from bvar_core.forecast.first_release import first_release_entries
from bvar_core.forecast.member import Member
from bvar_core.models.common.posterior import Posterior
from bvar_core.models.ensemble import MemberSpec, listing_members, member_specs
from bvar_core.models.registry import MODELS
from bvar_core.notices import from_entries
from bvar_core.spec import Data, Spec

FORMAT_VERSION = 2
"""A plain run under the papers' prior is still written in the first format, which earlier releases can open."""
_FILES = ("spec.toml", "data.csv", "quantiles.csv", "regimes.csv", "steady_states.csv", "summary.json", "paths.npy")
_DAMAGE = (OSError, EOFError, KeyError, IndexError, TypeError, ValueError, csv.Error, zipfile.BadZipFile)


@dataclass(frozen=True, repr=False, eq=False)
class Contents:
    """What a run consists of, in memory as in its folder."""

    spec: Spec
    """Completed: every default and every "auto" is spelled out."""
    asked: Spec
    """As it was given, with those still open. A run on other data starts from this one."""
    data: pd.DataFrame
    """The source columns, untransformed, over the whole dataset."""
    sample: Sample
    members: tuple[Member, ...]
    """One, unless the run is a mixture."""
    paths: Floats
    """Equally weighted: path × horizon × variable."""
    owners: Ints
    """The member behind each path."""
    draws: Ints
    """The draw of that member's posterior."""
    summary: dict[str, Any]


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
    for file in folder.glob("posterior*.npz"):
        if re.fullmatch(r"posterior(_\d+)?", file.stem):
            file.unlink()
    for file in sorted(staged.iterdir(), key=lambda file: file.name == "summary.json"):
        file.replace(folder / file.name)
    staged.rmdir()


def write_contents(run: Contents, tables: dict[str, pd.DataFrame], folder: Path) -> None:
    (folder / "spec.toml").write_text(portable_spec(run).to_toml(), encoding="utf-8")
    (folder / "asked.toml").write_text(_on_own_data(run.asked, run.asked.data).to_toml(), encoding="utf-8")
    with (folder / "data.csv").open("w", encoding="utf-8", newline="") as file:
        # Only some versions of Python quote a lone carriage return by themselves.
        quoting = csv.QUOTE_ALL if any("\r" in name for name in run.data) else csv.QUOTE_MINIMAL
        run.data.to_csv(file, index_label="period", lineterminator="\n", quoting=quoting)
    np.save(folder / "paths.npy", run.paths)
    meta = {"draws": run.draws} | ({"owners": run.owners} if run.spec.model.members else {})
    for suffix, member in zip(_suffixes(run.spec), run.members, strict=True):
        meta |= member.conditions.arrays(suffix)
        np.savez(folder / f"posterior{suffix}.npz", allow_pickle=False, **member.posterior.arrays())
    np.savez(folder / "paths_meta.npz", allow_pickle=False, **meta)
    for stem, table in tables.items():
        table.to_csv(folder / f"{stem}.csv", index=False, lineterminator="\n")
    version, own_tables = (
        FORMAT_VERSION if run.spec.model.members or run.sample.centred or run.spec.data.pandemic is not None else 1,
        [stem for stem in tables if stem != "quantiles"],
    )
    # An earlier release would judge a combined run without its density.
    version = FORMAT_VERSION if "pools" in run.summary else version
    summary = {"format": version, **run.summary, "data_periods": len(run.data), "tables": own_tables}
    (folder / "summary.json").write_text(json.dumps(summary, indent=1, allow_nan=False), encoding="utf-8")


def _suffixes(spec: Spec) -> list[str]:
    """What tells the members' files and arrays apart."""
    return [f"_{place}" for place in range(1, len(spec.model.members) + 1)] if spec.model.members else [""]


def _on_own_data(spec: Spec, data: Data) -> Spec:
    """data.csv is already read, folded and derived, so of `data` only the sample remains."""
    sample = data.model_dump(include={"start", "end", "exclude", "pandemic"})
    return spec.replace(data=Data(file=("data.csv",), **sample))


def portable_spec(run: Contents) -> Spec:
    """A spec that repeats the run from the folder's own data.csv."""
    spec = _pinned(run.spec, run.sample)
    members = [MemberSpec(each.name, each.weight, _pinned(each.spec, each.sample)) for each in run.members]
    return listing_members(spec, members) if spec.model.members else spec


def _pinned(spec: Spec, sample: Sample) -> Spec:
    periods = sample.periods
    exclude = spec.data.exclude or as_windows(periods[sample.excluded])
    span = {"start": str(periods[0]), "end": str(periods[-1] + len(sample.edge))}
    return _on_own_data(spec, spec.data.replace(**span, exclude=exclude))


def read_contents(folder: Path) -> Contents:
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


def _read_run(folder: Path, summary: dict[str, Any]) -> Contents:
    spec = _read_spec(folder / "spec.toml")
    asked = _read_spec(folder / "asked.toml") if (folder / "asked.toml").is_file() else spec
    data = _read_data(folder / "data.csv")
    if len(data) != summary.get("data_periods", len(data)):
        raise ValueError("data.csv has been cut or added to")
    sample = select_sample(spec, data)
    if "notices" not in summary:
        summary |= first_release_entries(summary, spec, sample)
    from_entries(summary)
    # Windows cannot delete or replace a file while it is mapped.
    paths = np.asarray(np.load(folder / "paths.npy", mmap_mode=None if os.name == "nt" else "c"))
    with np.load(folder / "paths_meta.npz") as stored:
        meta = dict(stored)
    draws = meta["draws"]
    owners = meta["owners"] if spec.model.members else np.zeros(len(draws), dtype=np.int64)
    if paths.shape != (len(draws), spec.forecast.horizon, len(spec.variables)) or paths.dtype != float:
        raise ValueError("paths.npy does not match the spec")

    if spec.model.members:
        specs, summaries = member_specs(spec, data), summary["members"]
    else:
        specs, summaries = [MemberSpec(MODELS[spec.model.kind].label, 1.0, spec)], [summary]
    members = []
    for each, own_summary, suffix in zip(specs, summaries, _suffixes(spec), strict=True):
        own = select_sample(each.spec, data) if spec.model.members else sample
        loader, conditions = (
            _loader(folder / f"posterior{suffix}.npz", each.spec, own),
            Conditions.from_arrays(meta, suffix),
        )
        members.append(Member(each.name, each.weight, each.spec, own, conditions, own_summary, loader))
    if owners.shape != draws.shape or not np.isin(owners, range(len(members))).all():
        raise ValueError("its paths do not belong to its members")
    return Contents(spec, asked, data, sample, tuple(members), paths, owners, draws, summary)


def _read_spec(file: Path) -> Spec:
    return Spec.from_toml(file).replace(data={"file": [str(file.with_name("data.csv"))]})


def _read_data(file: Path) -> pd.DataFrame:
    with file.open(encoding="utf-8", newline="") as text:
        (_, *names), *rows = csv.reader(text)
    index = pd.period_range(pd.Period(rows[0][0]), periods=len(rows), name="period")
    if any(len(row) != 1 + len(names) for row in rows):
        raise ValueError("a row of data.csv has been cut")
    if [row[0] for row in rows] != list(index.astype(str)):
        raise ValueError("the periods of data.csv have been changed")
    return pd.DataFrame([[float(cell or "nan") for cell in row[1:]] for row in rows], index, names)


def stored_data(files: list[Path], columns: list[str]) -> pd.DataFrame | None:
    """A run's own data.csv, exactly as written: the reader would tidy its headings, or take one for a period."""
    if len(files) == 1 and files[0].name == "data.csv" and files[0].with_name("spec.toml").is_file():
        with suppress(*_DAMAGE), files[0].open("rb") as file:
            if file.read(8).startswith((b"period,", b'"period"')):
                data = _read_data(files[0])
                return data if data.columns.is_unique and set(columns) <= set(data) else None
    return None


def _loader(file: Path, spec: Spec, sample: Sample) -> Callable[[], Posterior]:
    """The bytes are read now, since another run may be saved over the folder. Only their damage can wait."""
    try:
        content: bytes | OSError = file.read_bytes()
    except OSError as error:
        content = error

    @cache
    def load() -> Posterior:
        try:
            if isinstance(content, OSError):
                raise content
            with np.load(BytesIO(content)) as arrays:
                return MODELS[spec.model.kind].posterior(spec, sample, **arrays)
        except _DAMAGE as error:
            raise _damaged(file.parent, error) from None

    return load


def _damaged(folder: Path, error: Exception) -> InputError:
    return InputError(f"The run '{folder.name}' is damaged ({error}). Restore it from a backup, or run it again.")
