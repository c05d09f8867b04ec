"""The exhibits of the Stress tests page. `trim` and `output` are as in `analysis.stress.stress`."""

from dataclasses import replace
from typing import TypedDict, Unpack

from bvar_core.analysis.stress.assessment import USUAL_RARITY, Assessment
from bvar_core.charts.description.chart import Chart, Table
from bvar_core.charts.exhibits import stress as charts
from bvar_core.charts.exhibits import stress_tables as tables
from bvar_core.errors import InputError
from bvar_core.ui.catalogue import pinnable
from bvar_core.workspace import Workspace
from bvar_core.workspace.items import vettings
from bvar_core.workspace.items.scenarios import scenario_name
from bvar_core.workspace.items.vettings import WORK, Work


class Case(TypedDict, total=False):
    run: str
    scenario: str
    trim: bool
    output: str | None


def _vetted(workspace: Workspace, case: Case, *needing: Work) -> tuple[Assessment, str]:
    asked = vettings.Case(**case)
    return vettings.open_assessment(workspace, asked, needing), scenario_name(workspace, asked.scenario)


@pinnable("stress.verdict")
def verdict(workspace: Workspace, **case: Unpack[Case]) -> Table:
    return tables.verdict_table(*_vetted(workspace, case, "chances"))


@pinnable("stress.summary")
def summary(workspace: Workspace, **case: Unpack[Case]) -> Chart:
    return charts.summary_chart(*_vetted(workspace, case, "chances"))


@pinnable("stress.members")
def members(workspace: Workspace, **case: Unpack[Case]) -> Table:
    return tables.members_table(*_vetted(workspace, case, "chances"))


@pinnable("stress.paths")
def paths(workspace: Workspace, *, fill: bool = False, one_in: int = USUAL_RARITY, **case: Unpack[Case]) -> Chart:
    """`fill` adds the panels of `filled`."""
    vetted, name = _vetted(workspace, case, *WORK[1:] * fill)
    chart = charts.scenario_chart(vetted, name, one_in=one_in)
    if not fill or vetted.is_complete:
        return chart
    more = charts.filled_chart(vetted, name)
    panels = [replace(panel, title=f"{panel.title}, filled in") for panel in more.panels]
    return replace(chart, panels=[*chart.panels, *panels], notices=more.notices)


@pinnable("stress.filled")
def filled(workspace: Workspace, **case: Unpack[Case]) -> Chart:
    return charts.filled_chart(*_vetted(workspace, case, "filling"))


@pinnable("stress.episodes")
def episodes(workspace: Workspace, **case: Unpack[Case]) -> Table:
    return tables.episodes_table(*_vetted(workspace, case))


@pinnable("stress.basis")
def basis(workspace: Workspace, **case: Unpack[Case]) -> Table:
    return tables.basis_table(*_vetted(workspace, case))


@pinnable("stress.percentiles")
def percentiles(workspace: Workspace, *, of: str, **case: Unpack[Case]) -> Chart:
    return charts.percentile_chart(*_vetted(workspace, case), of)


@pinnable("stress.joint")
def joint(workspace: Workspace, *, sides: dict[str, str], **case: Unpack[Case]) -> Table:
    return tables.joint_table(*_vetted(workspace, case), sides)


@pinnable("stress.severity")
def severity(workspace: Workspace, **case: Unpack[Case]) -> Table:
    return tables.severity_table(*_vetted(workspace, case, "chances"))


@pinnable("stress.regime")
def regime(workspace: Workspace, **case: Unpack[Case]) -> Chart:
    return charts.implied_regime_chart(*_vetted(workspace, case))


@pinnable("stress.residuals")
def residuals(workspace: Workspace, **case: Unpack[Case]) -> Chart:
    return charts.residual_chart(*_vetted(workspace, case))


@pinnable("stress.misfits")
def misfits(workspace: Workspace, **case: Unpack[Case]) -> Table:
    return tables.misfit_table(*_vetted(workspace, case))


@pinnable("stress.numbers")
def numbers(workspace: Workspace, **case: Unpack[Case]) -> Table:
    return tables.numbers_table(*_vetted(workspace, case, "filling"))


@pinnable("stress.compared_paths")
def compared_paths(workspace: Workspace, *, others: list[str], **case: Unpack[Case]) -> Chart:
    return charts.comparison_chart(_several(workspace, others, case))


@pinnable("stress.compared")
def compared(workspace: Workspace, *, others: list[str], **case: Unpack[Case]) -> Table:
    return tables.comparison_table(_several(workspace, others, case))


def _several(workspace: Workspace, others: list[str], case: Case) -> list[tuple[str, Assessment]]:
    found: dict[str, Assessment] = {}
    for scenario in [case.get("scenario", ""), *others]:
        try:
            asked = replace(vettings.Case(**case), scenario=scenario, compared_with=case.get("scenario"))
            vetted, name = vettings.open_assessment(workspace, asked), scenario_name(workspace, scenario)
        except InputError as error:
            raise InputError(f"{scenario_name(workspace, scenario)}: {error}") from None
        found[f"{name} ({len(found) + 1})" if name in found else name] = vetted
    return list(found.items())
