"""The time-varying VAR's settings, and its breaks."""

from typing import Any

from bvar_core.charts import Chart
from bvar_core.charts.exhibits.models.ttvp import break_chart, coefficient_chart, coefficient_choices
from bvar_core.forecast.run import Run
from bvar_core.spec import ModelSettings
from bvar_core.ui import kit
from bvar_core.ui.catalogue import pinnable
from bvar_core.ui.estimate.form import Form, grid
from bvar_core.ui.estimate.settings import DEFAULT
from bvar_core.ui.kit import Page
from bvar_core.ui.kit.members import of_member
from bvar_core.ui.models import ModelPages, Values
from bvar_core.workspace import Workspace

_KIND = "ttvp"
_BREAKS = {
    "mixture": "By chance (mixture)",
    "threshold": "Above a threshold",
    "always": "Every period (TVP)",
    "never": "Never: volatility only",
}
_GRIDS = {"break_size": "Typical break size", "largest_change": "Largest change"}


class Pages(ModelPages):
    shows = "dates breaks and changes in volatility"

    def flattened(self, model: ModelSettings) -> dict[str, Any]:
        return {"model.breaks": model.breaks or DEFAULT, "model.threshold_grid": model.threshold_grid or DEFAULT}

    def table(self, values: Values) -> dict[str, Any]:
        breaks = values["model.breaks"]
        return {"breaks": breaks, "threshold_grid": values["model.threshold_grid"] if breaks == "threshold" else None}

    def controls(self, form: Form) -> list[Any]:
        thresholds = form.values["model.breaks"] == "threshold"
        scale = "What the possible thresholds are measured against."
        return [
            grid(
                form.select(
                    "model.breaks",
                    "Coefficients break",
                    _BREAKS,
                    "The paper's model breaks above a threshold.",
                    usual=form.usual("model.breaks"),
                ),
                form.select(
                    "model.threshold_grid",
                    "Scale of the threshold",
                    _GRIDS,
                    scale,
                    usual=form.usual("model.threshold_grid"),
                )
                if thresholds
                else None,
                form.flag(
                    "model.drift.ttvp",
                    "Allow breaks in the forecast",
                    "Each coefficient at its own past rate.",
                    usual=True,
                ),
            ),
            grid(*form.shock_controls(usual="stochastic")),
        ]

    def tabs(self, run: Run) -> dict[str, str]:
        dated = run.spec.model.breaks in ("mixture", "threshold")
        return ({"breaks": "Breaks"} if dated else {}) | {"paths": "Coefficients"}

    def section(self, page: Page, tab: str) -> list[Any]:
        if tab == "breaks":
            return [kit.exhibit("breaks.probabilities", **page.subject, variable=page.variable_or_all())]
        variable = page.variable(label="Equation")
        choices = coefficient_choices(page.part, variable)
        names = page.several("coefficients", "Coefficients", choices, help="Leave empty for those that moved most.")
        return [kit.exhibit("breaks.coefficients", **page.subject, variable=variable, names=names)]


@pinnable("breaks.probabilities")
def probabilities(workspace: Workspace, *, run: str, variable: str | None, member: str | None = None) -> Chart:
    return of_member(workspace, run, member, _KIND, break_chart, variable)


@pinnable("breaks.coefficients")
def coefficients(
    workspace: Workspace, *, run: str, variable: str, names: list[str], member: str | None = None
) -> Chart:
    return of_member(workspace, run, member, _KIND, coefficient_chart, variable, names)
