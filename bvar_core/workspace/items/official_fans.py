"""Stored official fans. Each keeps its file as it was given, with all the reports in it."""

from contextlib import suppress
from functools import lru_cache

from bvar_core.analysis.official import OfficialFan, read_official, report_for
from bvar_core.analysis.official.illustrative import illustrative_table
from bvar_core.analysis.official.reading import fan_of_table, variables_in
from bvar_core.errors import InputError
from bvar_core.forecast.run import Run
from bvar_core.reading.reader import Source
from bvar_core.workspace import Item, Workspace

KIND = "official_fan"
ILLUSTRATIVE = "illustrative"
_ILLUSTRATIVE_NAME = "Illustrative fan (made up)"
_FILE = "original"


def add_official(workspace: Workspace, name: str, source: Source) -> Item:
    """Refuses a file that does not make a fan."""
    read_official(source, next(iter(variables_in(source)), None))
    return workspace.add(KIND, name, {"file": source.name}, files={_FILE: source.content})


def official_names(workspace: Workspace) -> dict[str, str]:
    """By id: the stored ones, the newest first, then the illustration."""
    return {item.id: item.name for item in workspace.items(KIND)} | {ILLUSTRATIVE: _ILLUSTRATIVE_NAME}


def fitting_fan(workspace: Workspace, run: Run) -> str:
    """The newest fan that has a period of this run's forecast."""
    for item in workspace.items(KIND):
        with suppress(InputError):
            periods = report_for(open_official(workspace, item.id), run.periods[0]).periods
            if run.periods.asfreq(periods.freq).isin(periods).any():
                return item.id
    return ILLUSTRATIVE


def official_name(workspace: Workspace, fan_id: str) -> str:
    return _ILLUSTRATIVE_NAME if fan_id == ILLUSTRATIVE else workspace.get(fan_id, KIND).name


def open_official(
    workspace: Workspace, fan_id: str, variable: str | None = None, per_year: int | None = None
) -> list[OfficialFan]:
    """Every report of a stored fan."""
    item = workspace.get(fan_id, KIND)
    try:
        return _read(str(item.content["file"]), item.file(_FILE).read_bytes(), variable, per_year)
    except (KeyError, OSError):
        raise InputError(f"The official fan '{item.name}' is damaged. Delete it and add it again.") from None


def reports_for(workspace: Workspace, fan_id: str, run: Run, variable: str, view: str) -> list[OfficialFan]:
    """Like `open_official`, but the illustration too, which is made to fit the run."""
    if fan_id == ILLUSTRATIVE:
        return [fan_of_table(illustrative_table(run, variable, view))]
    return open_official(workspace, fan_id, variable, run.sample.per_year)


@lru_cache(8)
def _read(name: str, content: bytes, variable: str | None, per_year: int | None) -> list[OfficialFan]:
    return read_official(Source(name, content), variable, per_year)
