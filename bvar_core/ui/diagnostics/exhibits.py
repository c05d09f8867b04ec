"""The exhibits of the Diagnostics page."""

from bvar_core.charts.description.chart import Chart, Table
from bvar_core.charts.exhibits.diagnostics import (
    coefficients_table,
    fit_chart,
    measures_table,
    prior_chart,
    residual_autocorrelation_chart,
    trace_chart,
)
from bvar_core.ui.catalogue import pinnable
from bvar_core.ui.kit.members import of_member
from bvar_core.workspace import Workspace


@pinnable("diagnostics.measures")
def measures(workspace: Workspace, *, run: str, most: int | None, member: str | None = None) -> Table:
    return of_member(workspace, run, member, None, measures_table, most)


@pinnable("diagnostics.trace")
def trace(workspace: Workspace, *, run: str, quantity: str, member: str | None = None) -> Chart:
    return of_member(workspace, run, member, None, trace_chart, quantity)


@pinnable("diagnostics.prior")
def prior(workspace: Workspace, *, run: str, quantity: str, member: str | None = None) -> Chart:
    return of_member(workspace, run, member, None, prior_chart, quantity)


@pinnable("diagnostics.coefficients")
def coefficients(workspace: Workspace, *, run: str, variable: str, member: str | None = None) -> Table:
    return of_member(workspace, run, member, None, coefficients_table, variable)


@pinnable("diagnostics.fit")
def fit(workspace: Workspace, *, run: str, variable: str, member: str | None = None) -> Chart:
    return of_member(workspace, run, member, None, fit_chart, variable)


@pinnable("diagnostics.residuals")
def residuals(workspace: Workspace, *, run: str, member: str | None = None) -> Chart:
    return of_member(workspace, run, member, None, residual_autocorrelation_chart)
