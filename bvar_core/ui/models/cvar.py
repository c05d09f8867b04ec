"""The constant VAR's settings."""

from typing import Any

from bvar_core.spec import ModelSettings
from bvar_core.ui.estimate.form import Form, grid
from bvar_core.ui.models import ModelPages, Values


class Pages(ModelPages):
    def flattened(self, model: ModelSettings) -> dict[str, Any]:
        return {"model.covariance": model.covariance or "sampled"}

    def table(self, values: Values) -> dict[str, Any]:
        return {"covariance": values["model.covariance"]}

    def controls(self, form: Form) -> list[Any]:
        options = {"sampled": "Estimated with the rest", "fixed": "Fixed at least squares"}
        help = "Fixing it gives an exact posterior and a slightly narrower fan."
        return [grid(form.select("model.covariance", "Covariance of shocks", options, help), *form.shock_controls())]
