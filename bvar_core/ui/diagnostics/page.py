"""Can I trust this run?"""

from typing import Any

from dash.development.base_component import Component

from bvar_core.analysis.diagnostics import explosive_sentence, is_judged_by_fan, measures, verdict
from bvar_core.forecast.run import Run
from bvar_core.formatting import number, percent
from bvar_core.models.common.parameters import titled
from bvar_core.ui import kit
from bvar_core.ui.kit import Page
from bvar_core.ui.kit.blocks import Tone
from bvar_core.ui.kit.remedies import longer_button

_ROWS_SHOWN = 8
_TONES: dict[str, Tone] = {"sound": "good", "usable": "info", "unsound": "warning"}
_TERMS = (
    "R-hat compares the chains with each other, and is 1 when they agree.",
    "Effective draws (ESS) is how many independent draws would be as precise as the kept ones.",
    "The inefficiency factor is the number of kept draws for each effective one; under 20 is usual.",
    "The lag-10 correlation is between kept draws ten apart, and is near 0 in a chain that moves freely.",
    "The run length is blank where the run is too short to tell, or the quantity has no tails.",
)


def layout(page: Page) -> list[Any]:
    tab = page.tabs({"convergence": "Convergence", "coefficients": "Coefficients", "fit": "Fit and residuals"})
    if tab == "convergence":
        return _convergence(page)
    page.choose_member()
    equation = page.subject | {"variable": page.variable(label="Equation of")}
    if tab == "coefficients":
        return [kit.exhibit("diagnostics.coefficients", **equation)]
    return [kit.exhibit("diagnostics.fit", **equation), kit.exhibit("diagnostics.residuals", **page.subject)]


def _convergence(page: Page) -> list[Any]:
    page.choose_member(default=_least_settled(page.run))
    names = {name: titled(page.part.spec, name) for name in measures(page.part).index}
    quantity = page.choice("quantity", "Quantity", names, help="For the two charts. The least settled come first.")
    every = len(names) > _ROWS_SHOWN and page.flag("all", f"List all {len(names)} quantities")
    page.panel.append(kit.fold("What the measures mean", *map(kit.hint, _TERMS)))
    return [
        _verdict(page),
        kit.exhibit("diagnostics.measures", **page.subject, most=None if every else _ROWS_SHOWN),
        kit.exhibit("diagnostics.trace", **page.subject, quantity=quantity),
        kit.exhibit("diagnostics.prior", **page.subject, quantity=quantity),
    ]


def _least_settled(run: Run) -> str:
    grades = [list(_TONES).index(verdict(part).grade) for part in run.parts]
    return run.members[grades.index(max(grades))].name


def _verdict(page: Page) -> Component:
    run, found = page.part, verdict(page.part)
    summary, sampler = run.summary, run.spec.sampler
    # An unsound run's notice, at the top of the page, has the reason and the button.
    detail = None if found.grade == "unsound" else found.detail
    more = longer_button(page, page.run_id, "Run it longer") if found.grade == "usable" else None
    figures = [
        ("Highest R-hat", number(summary["max_rhat"], 3)),
        ("Fewest effective draws", number(summary["min_ess"], 0)),
    ]
    if is_judged_by_fan(run):
        figures = [("Gap between the halves' fans", number(summary["fan_gap"], 2))]
    return kit.card(
        f"Verdict on {page.member}" if page.member else "Verdict",
        kit.stack(
            kit.notice(detail, tone=_TONES[found.grade], title=found.headline, action=more),
            kit.facts(
                *figures,
                ("Chains × kept draws", f"{sampler.chains} × {number(sampler.draws, 0)}"),
                (
                    "Explosive draws",
                    percent(summary["explosive_share"] or summary.get("explosive_share_left_out", 0), 1),
                ),
            ),
            kit.hint(explosive_sentence(run)),
        ),
    )
