"""A run as a folder of plain files."""

import csv
import json
import re
import shutil
from collections.abc import Callable, Collection, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from io import BytesIO, StringIO
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bvar_core.arrays import Floats, Ints
from bvar_core.checksums import LISTING, CheckedFolder, reading, seal
from bvar_core.csv_text import FORMULA, as_it_was, csv_text
from bvar_core.data.exclusions import as_windows
from bvar_core.data.sample import Sample
from bvar_core.data.selection import select_sample
from bvar_core.errors import Damage, InputError
from bvar_core.files import (
    ABSENT,
    PARTIAL_PREFIX,
    check_format,
    check_free,
    new_files,
    new_folder,
    read_bytes,
    remove,
    was_interrupted,
)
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
_POSTERIOR = re.compile(r"posterior(_\d+)?\.npz")
_NUMBERS_IN_A_SECTOR = 64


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
    if not folder.is_dir():
        return
    if _is_run(folder) or (folder / LISTING).is_file() or was_interrupted(folder):
        check_free(folder / name for name in _own_files(folder))
        return
    for name in _FILES:
        if (folder / name).exists():
            raise InputError(f"'{folder}' is not a run, and its {name} would be overwritten. Choose another folder.")


def _is_run(folder: Path) -> bool:
    return (folder / "summary.json").is_file() and (folder / "paths.npy").is_file()


def _own_files(folder: Path) -> set[str]:
    """Of the files in a folder that holds a run, those that are the run's."""
    own = {LISTING, "summary.json", "paths.npy", *CheckedFolder(folder).listed}
    with suppress(*ABSENT, KeyError, TypeError, ValueError):
        own |= _tables(json.loads(read_bytes(folder / "summary.json")))
    return {file.name for file in folder.iterdir() if file.name in own or _POSTERIOR.fullmatch(file.name)}


def _tables(summary: dict[str, Any]) -> set[str]:
    return {f"{stem}.csv" for stem in ("quantiles", *summary["tables"])}


@contextmanager
def run_folder(folder: Path) -> Iterator[Path]:
    """Yield a scratch folder whose files become the run in `folder` once all of them are written."""
    check_destination(folder)
    # A folder that exists stays: it may be a mount point, the working directory, or hold the user's own files.
    staging = new_files(folder, _own_files(folder), last="summary.json") if folder.exists() else new_folder(folder)
    with staging as scratch:
        yield scratch
        seal(scratch)
    shutil.rmtree(folder / f"{PARTIAL_PREFIX}run", ignore_errors=True)


def write_contents(run: Contents, tables: dict[str, pd.DataFrame], folder: Path) -> None:
    """Whoever made the folder seals it afterwards, so the checksums cover any file that is added here."""
    remove(folder / LISTING)
    (folder / "spec.toml").write_text(portable_spec(run).to_toml(), encoding="utf-8")
    (folder / "asked.toml").write_text(_on_own_data(run.asked, run.asked.data).to_toml(), encoding="utf-8")
    (folder / "data.csv").write_bytes(csv_text(run.data.rename_axis("period"), index=True).encode())
    np.save(folder / "paths.npy", run.paths)
    meta = {"draws": run.draws} | ({"owners": run.owners} if run.spec.model.members else {})
    for suffix, member in zip(_suffixes(run.spec), run.members, strict=True):
        meta |= member.conditions.arrays(suffix)
        np.savez(folder / f"posterior{suffix}.npz", allow_pickle=False, **member.posterior.arrays())
    np.savez(folder / "paths_meta.npz", allow_pickle=False, **meta)
    for stem, table in tables.items():
        (folder / f"{stem}.csv").write_bytes(csv_text(table).encode())
    version, own_tables = (
        FORMAT_VERSION if run.spec.model.members or run.sample.centred or run.spec.data.pandemic is not None else 1,
        [stem for stem in tables if stem != "quantiles"],
    )
    # An earlier release would judge a combined run without its density, and not find a series behind its apostrophe.
    version = FORMAT_VERSION if "pools" in run.summary or any(map(FORMULA.match, run.data)) else version
    version = FORMAT_VERSION if run.spec.nowcast else version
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
    span = {"start": str(periods[0]), "end": sample.end}
    return _on_own_data(spec, spec.data.replace(**span, exclude=exclude))


def read_contents(folder: Path) -> Contents:
    with _reading(folder):
        files = CheckedFolder(folder)
        if not files.listed and not _is_run(folder):
            raise Damage(f"'{folder}' is not a run folder. Make one with `fanlight run SPEC --out DIR`.")
        summary = json.loads(content := read_bytes(folder / "summary.json"))
        check_format(summary.pop("format"), FORMAT_VERSION, f"The run '{folder.name}'")
        files.confirm("summary.json", content)
        # The tables are the user's to open, change or remove. The large files are checked as they are read.
        files.check(but={*_tables({"tables": []} | summary), "paths.npy", *filter(_POSTERIOR.fullmatch, files.listed)})
        return _read_run(files, summary)


def _reading(folder: Path) -> AbstractContextManager[None]:
    return reading(f"The run '{folder.name}'", "Restore it from a backup, or run it again.")


def _read_run(files: CheckedFolder, summary: dict[str, Any]) -> Contents:
    spec = _read_spec(files, "spec.toml")
    asked = _read_spec(files, "asked.toml") if (files.path / "asked.toml").is_file() else spec
    data = _read_data(files.read("data.csv"), spec.columns)
    if len(data) != summary.get("data_periods", len(data)):
        raise ValueError("data.csv has been cut or added to")
    sample = select_sample(spec, data)
    if "notices" not in summary:
        summary |= first_release_entries(summary, spec, sample)
    from_entries(summary)
    # Not mapped into memory: a mapped file that shrinks kills the process, and on Windows cannot be replaced.
    with files.open("paths.npy") as file:
        paths = np.load(file)
    with np.load(BytesIO(files.read("paths_meta.npz"))) as stored:
        meta = dict(stored)
    draws = meta["draws"]
    owners = meta["owners"] if spec.model.members else np.zeros(len(draws), dtype=np.int64)
    if paths.shape != (len(draws), spec.forecast.horizon, len(spec.variables)) or paths.dtype != float:
        raise ValueError("paths.npy does not match the spec")
    if _is_blanked(paths, files):
        raise ValueError("a part of paths.npy has turned to zeros")

    if spec.model.members:
        specs, summaries = member_specs(spec, data), summary["members"]
    else:
        specs, summaries = [MemberSpec(MODELS[spec.model.kind].label, 1.0, spec)], [summary]
    members = []
    for each, own_summary, suffix in zip(specs, summaries, _suffixes(spec), strict=True):
        own = select_sample(each.spec, data) if spec.model.members else sample
        loader, conditions = (
            _loader(files, f"posterior{suffix}.npz", each.spec, own),
            Conditions.from_arrays(meta, suffix),
        )
        members.append(Member(each.name, each.weight, each.spec, own, conditions, own_summary, loader))
    if owners.shape != draws.shape or not np.isin(owners, range(len(members))).all():
        raise ValueError("its paths do not belong to its members")
    return Contents(spec, asked, data, sample, tuple(members), paths, owners, draws, summary)


def _is_blanked(paths: Floats, files: CheckedFolder) -> bool:
    """A run of the first release has no checksums, but its table of means can tell lost numbers from true zeros."""
    whole = paths.size - paths.size % (_NUMBERS_IN_A_SECTOR // 2)
    stretches = paths.ravel("K")[:whole].reshape(-1, _NUMBERS_IN_A_SECTOR // 2)
    if stretches[stretches[:, 0] == 0].any(axis=1).all():
        return False
    try:
        means = pd.read_csv(BytesIO(files.read("quantiles.csv")), usecols=["mean"], dtype=float)["mean"]
        # The user may have sorted the table, or saved it with fewer digits.
        rounding = 0.5 * 10.0 ** -next((digits for digits in range(9) if means.round(digits).equals(means)), 9)
        return not np.allclose(np.sort(means), np.sort(paths.mean(axis=0), axis=None), rtol=1e-8, atol=rounding)
    except (*ABSENT, ValueError):
        return False


def _read_spec(files: CheckedFolder, name: str) -> Spec:
    return Spec.from_toml_bytes(files.read(name), name).replace(data={"file": [str(files.path / "data.csv")]})


def _read_data(content: bytes, wanted: Collection[str]) -> pd.DataFrame:
    (_, *names), *rows = csv.reader(StringIO(content.decode(), newline=""))
    # The first release added no apostrophes, so one there is part of the name.
    if set(wanted) <= set(plain := list(map(as_it_was, names))):
        names = plain
    index = pd.period_range(pd.Period(rows[0][0]), periods=len(rows), name="period")
    if any(len(row) != 1 + len(names) for row in rows):
        raise ValueError("a row of data.csv has been cut")
    if [row[0] for row in rows] != list(index.astype(str)):
        raise ValueError("the periods of data.csv have been changed")
    return pd.DataFrame([[float(cell or "nan") for cell in row[1:]] for row in rows], index, names)


def stored_data(files: list[Path], columns: list[str]) -> pd.DataFrame | None:
    """A run's own data.csv, exactly as written: the reader would tidy its headings, or take one for a period."""
    if len(files) != 1 or files[0].name != "data.csv":
        return None
    if files[0].with_name("spec.toml").is_file() or any(map(FORMULA.match, columns)):
        with suppress(OSError, IndexError, ValueError, csv.Error), files[0].open("rb") as file:
            if (start := file.read(8)).startswith((b"period,", b'"period"')):
                data = _read_data(start + file.read(), columns)
                return data if data.columns.is_unique and set(columns) <= set(data) else None
    return None


def _loader(files: CheckedFolder, name: str, spec: Spec, sample: Sample) -> Callable[[], Posterior]:
    """The bytes are read now, since another run may be saved over the folder. Only their damage can wait."""
    try:
        content: bytes | OSError = read_bytes(files.path / name)
    except ABSENT as error:
        content = error

    @cache
    def load() -> Posterior:
        with _reading(files.path):
            if isinstance(content, OSError):
                raise content
            files.confirm(name, content)
            with np.load(BytesIO(content)) as arrays:
                return MODELS[spec.model.kind].posterior(spec, sample, **arrays)

    return load
