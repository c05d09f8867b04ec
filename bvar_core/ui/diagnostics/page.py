"""Can I trust this run?"""

from typing import Any

from dash.development.base_component import Component

from bvar_core.analysis.diagnostics import explosive_sentence, is_judged_by_fan, measures, verdict
from bvar_core.charts.exhibits.diagnostics import titled
from bvar_core.formatting import number, percent
from bvar_core.ui import kit
from bvar_core.ui.kit import Page
from bvar_core.ui.kit.blocks import Tone
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.repeats import submit_longer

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

    run, names = page.run_id, {name: titled(page.run, name) for name in measures(page.run).index}
    quantity = page.choice("quantity", "Quantity", names, help="For the two charts. The least settled come first.")
    every = len(names) > _ROWS_SHOWN and page.flag("all", f"List all {len(names)} quantities")
    page.panel.append(kit.fold("What the measures mean", *map(kit.hint, _TERMS)))
    return [
        _verdict(page),
        kit.exhibit("diagnostics.measures", run=run, most=None if every else _ROWS_SHOWN),
        kit.exhibit("diagnostics.trace", run=run, quantity=quantity),
        kit.exhibit("diagnostics.prior", run=run, quantity=quantity),
    ]


def _verdict(page: Page) -> Component:

    run, found = page.run, verdict(page.run)
    summary, sampler, more = run.summary, run.spec.sampler, None
    if found.grade != "sound":
        look = "primary" if found.grade == "unsound" else "default"
        more = _run_longer.button("Run longer", look=look, picture="play", run=page.run_id)
    figures = [
        ("Highest R-hat", number(summary["max_rhat"], 3)),
        ("Fewest effective draws", number(summary["min_ess"], 0)),
    ]
    if is_judged_by_fan(run):
        figures = [("Gap between the halves' fans", number(summary["fan_gap"], 2))]
    return kit.card(
        "Verdict",
        kit.stack(
            kit.notice(titled(run, found.detail), tone=_TONES[found.grade], title=found.headline, action=more),
            kit.hint("A longer run starts from the model's own forecast: apply the judgement to it again.")
            if more and "judgement" in summary
            else None,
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


@kit.action()
def _run_longer(workspace: Workspace, *, run: str) -> None:

    kit.change(run=submit_longer(workspace, run).id)
