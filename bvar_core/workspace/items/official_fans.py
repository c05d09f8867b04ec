"""Stored official fans. Each keeps its file as it was given, with all the sheets and reports in it."""

from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

from bvar_core.analysis.official import OfficialFan, report_for
from bvar_core.analysis.official.illustrative import illustrative_table
from bvar_core.analysis.official.reading import ANY_VARIABLE, read_sheets, sheet_about
from bvar_core.analysis.official.tables import fan_of_table
from bvar_core.analysis.pooling.matching import FAN_VIEWS, Use, chosen_report, chosen_sheet, described, guess_use
from bvar_core.analysis.pooling.notices import fan_confirmed_otherwise
from bvar_core.errors import InputError, suggestion
from bvar_core.forecast.run import Run
from bvar_core.reading.reader import Source
from bvar_core.workspace import Item, Workspace

KIND = "official_fan"
ILLUSTRATIVE = "illustrative"
_ILLUSTRATIVE_NAME = "Illustrative fan (made up)"
_FILE = "original"
Sheets = dict[str, list[OfficialFan]]


def add_official(workspace: Workspace, name: str, source: Source) -> Item:
    """Refuses a file that does not make a fan."""
    _read(source.name, source.content, ANY_VARIABLE, None)
    return workspace.add(KIND, name, {"file": source.name}, files={_FILE: source.content})


def is_fan(source: Source) -> bool:
    try:
        return bool(_read(source.name, source.content, ANY_VARIABLE, None))
    except InputError:
        return False


def official_names(workspace: Workspace) -> dict[str, str]:
    """By id: the stored ones, the newest first, then the illustration."""
    return {item.id: item.name for item in workspace.items(KIND)} | {ILLUSTRATIVE: _ILLUSTRATIVE_NAME}


def fitting_fan(workspace: Workspace, run: Run) -> str:
    """The newest fan that has a period of this run's forecast."""
    for item in workspace.items(KIND):
        with suppress(InputError):
            for fans in open_sheets(workspace, item.id).values():
                periods = report_for(fans, run.periods[0]).periods
                if run.periods.asfreq(periods.freq).isin(periods).any():
                    return item.id
    return ILLUSTRATIVE


def official_name(workspace: Workspace, fan_id: str) -> str:
    return _ILLUSTRATIVE_NAME if fan_id == ILLUSTRATIVE else workspace.get(fan_id, KIND).name


def open_sheets(
    workspace: Workspace, fan_id: str, variable: str | None = ANY_VARIABLE, per_year: int | None = None
) -> Sheets:
    item = workspace.get(fan_id, KIND)
    with item.reading():
        name, content = str(item.content["file"]), item.bytes_of(_FILE)
    return _read(name, content, variable, per_year)


def open_official(workspace: Workspace, fan_id: str, variable: str | None = None) -> list[OfficialFan]:
    """Every report of a stored fan, from the sheet about this variable."""
    return sheet_about(variable, open_sheets(workspace, fan_id, variable))


def sheets_for(workspace: Workspace, fan_id: str, run: Run, use: Use) -> Sheets:
    """Like `open_sheets`, but the illustration too, which is made to fit the run."""
    if fan_id == ILLUSTRATIVE:
        return {"": [fan_of_table(illustrative_table(run, *use))]}
    return open_sheets(workspace, fan_id, use.variable, run.sample.per_year)


def fan_for(
    workspace: Workspace, fan_id: str, run: Run, use: Use, sheet: str | None, report: str | None
) -> tuple[OfficialFan, bool]:
    """The report to pool, by default the run's own; and whether the user has confirmed what it is of."""
    sheets = sheets_for(workspace, fan_id, run, use)
    sheet, said = chosen_sheet(sheets, run, use.variable) if sheet is None else (sheet, [])
    if sheet not in sheets:
        raise InputError(f"The official fan has no sheet '{sheet}'. {suggestion(sheet, sheets)}")
    source = official_name(workspace, fan_id) + f", sheet {sheet}" * (len(sheets) > 1)
    fan = replace(chosen_report(sheets[sheet], run, report, use.variable), source=source).noticing(said)
    remembered = remembered_use(workspace, fan_id, sheet, run)
    confirmed = fan_id == ILLUSTRATIVE or remembered == use
    # A file of several variables names each of them.
    if remembered and not confirmed and not ((guess := guess_use(fan, run)).reason and guess.use == use):
        fan = fan.noticing([fan_confirmed_otherwise(described(run, *remembered), described(run, *use))])
    return fan, confirmed


def remember_use(workspace: Workspace, fan_id: str, sheet: str, run: Run, use: Use) -> None:
    """The user's word on what a sheet is of. It holds for any run of the same series."""
    variable = run.spec.variables[run.index_of(use.variable)]
    said = {"column": variable.column, "transform": variable.transform, "view": use.view}
    workspace.get(fan_id, KIND)
    workspace.update(
        fan_id, lambda item: replace(item, content={**item.content, "of": {**item.content.get("of", {}), sheet: said}})
    )


def remembered_use(workspace: Workspace, fan_id: str, sheet: str, run: Run) -> Use | None:
    said = {} if fan_id == ILLUSTRATIVE else workspace.get(fan_id, KIND).content.get("of", {}).get(sheet, {})
    for variable in run.spec.variables:
        # "As modelled" means something else once the model transforms the series differently.
        same_units = said.get("view") != "model" or said.get("transform") == variable.transform
        if variable.column == said.get("column") and said.get("view") in FAN_VIEWS and same_units:
            return Use(variable.name, said["view"])
    return None


@lru_cache(8)
def _read(name: str, content: bytes, variable: str | None, per_year: int | None) -> Sheets:
    return read_sheets(Source(name, content), variable, per_year)
