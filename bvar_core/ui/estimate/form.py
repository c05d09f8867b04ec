"""The controls of the form, each bound to one of the draft's settings."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from bvar_core import limits
from bvar_core.data.roles import threshold_variable as chosen_by_role
from bvar_core.errors import InputError
from bvar_core.models.registry import KINDS
from bvar_core.reading.periods import PERIOD_NOUNS, periods_per_year
from bvar_core.ui import kit
from bvar_core.ui.estimate.draft import Draft
from bvar_core.ui.kit.fields import Options, labels

LAGS = [str(lags) for lags in range(1, limits.LAGS + 1)]


class Form:
    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.kind = draft.kind
        self.model = KINDS[draft.kind]
        self.noun = PERIOD_NOUNS[periods_per_year(draft.frame.index)]
        self.values = draft.values(draft.kind)
        # What an empty field will mean is known only of a run that would be accepted.
        accepted = None if isinstance(draft.outcome, InputError) else draft.outcome
        self.completed = accepted[0] if accepted else None
        self.sample = accepted[1] if accepted else None

    def usual(self, path: str) -> Any:
        """A value of the completed spec, such as "model.lags"; None while the draft is refused."""
        value = self.completed
        for step in path.split("."):
            value = getattr(value, step, None)
        return value

    def number(self, name: str, label: str, help: str | None = None, *, usual: Any = None, **props: Any) -> Component:
        """`usual` is shown in grey while the field is empty."""
        placeholder = (
            "Automatic"
            if usual is None
            else f"{usual:.{3 if abs(usual) < 100 else 6}g}"
            if isinstance(usual, float)
            else str(usual)
        )
        page = self.draft.page
        value = page.get(name) if name in page.unreadable else self.values[name]
        return kit.fields.number(kit.setting(name), label, value, help=help, placeholder=placeholder, **props)

    def count(self, name: str, label: str, help: str, *, usual: Any = None) -> Component:
        return self.number(name, label, help, usual=usual, whole=True)

    def text(self, name: str, label: str, help: str | None = None, **props: Any) -> Component:
        return kit.fields.text(kit.setting(name), label, self.values[name], help=help, **props)

    def select(self, name: str, label: str, options: Options, help: str, *, usual: str | None = None) -> Component:
        value = next((value for value in (self.values[name], usual) if value in labels(options)), None)
        return kit.fields.select(kit.setting(name), label, options, value, help=help, searchable=False)

    def flag(
        self, name: str, label: str, help: str | None = None, *, usual: bool = False, bare: bool = False
    ) -> Component:
        checked = usual if self.values[name] is None else self.values[name]
        return kit.fields.checkbox(kit.setting(name, "checked"), label, bool(checked), help=help, bare=bare)

    def shock_controls(self, usual: str = "constant") -> list[Component]:
        """A model whose volatility usually moves cannot hold it constant."""
        sizes = {"constant": "Constant", "stochastic": "Reverts to a mean", "random_walk": "A random walk"}
        sizes = {name: words for name, words in sizes.items() if name != "constant" or usual == name}
        tails = {"normal": "Normal", "t": "With outliers (t)"}
        return [
            self.select(f"model.volatility.{self.kind}", "Volatility", sizes, "The size of the shocks.", usual=usual),
            self.select(
                f"model.errors.{self.kind}", "Shocks", tails, "Outliers count for less in the estimate.", usual="normal"
            ),
        ]


def threshold_choice(form: Form) -> Any:
    titles = {v.name: form.values[f"var.label.{key}"] or v.name for key, v in form.draft.variables.items()}
    usual = chosen_by_role(form.sample.variables, form.sample.levels).name if form.sample else None
    help = "The regime is high when it is above the threshold."
    help += "" if form.values["threshold.variable"] else " Proposed by its role."
    return form.select("threshold.variable", "Threshold variable", titles, help, usual=usual)


def grid(*controls: Any) -> Component:
    return html.Div(list(controls), className="form-grid")
