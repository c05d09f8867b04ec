"""The grid's question: what brings a row about?"""

from collections.abc import Sequence

from bvar_core.analysis.identification.schemes import RATE_ROLES, domestic, inline_scheme
from bvar_core.analysis.judgement import Judgement
from bvar_core.errors import InputError
from bvar_core.forecast.run import Run
from bvar_core.ui import kit
from bvar_core.workspace.items.shocks.named import fits, save_shocks, saved_shocks, shocks_for

ECONOMY, POLICY = "The economy's doing", "A policy decision"
_ANY = "Any shocks"
QUESTION = (
    "Is a path for the policy rate a policy decision, or the economy's doing? A decision is brought about by the "
    "{shock} alone, and shows what policy does. The economy's doing, as with the market's path, shows the economies in "
    "which rates go that way."
)


def policy_rate(run: Run) -> str | None:
    return next(iter(domestic(run, RATE_ROLES)), None)


def causes_of(run: Run, variable: str, *used: Sequence[str]) -> dict[str, list[str]]:
    """Each answer's `by`, those `used` among them. A decision is the first shock that the policy rate measures."""
    if variable not in run.variables or len(run.variables) == 1:
        return {_ANY if variable in run.variables else "Taken as given": []}
    scheme = shocks_for(kit.current_workspace(), run, tried=False)
    answers: dict[str, list[str]] = {}
    if variable == policy_rate(run):
        answers[POLICY] = [next((shock.name for shock in scheme if shock.own == variable), variable)]
    answers[ECONOMY if answers else _ANY] = []
    for by in (*([shock.name] for shock in scheme), [variable], *map(list, used)):
        if by not in answers.values():
            label = "its own" if by == [variable] else " and ".join(by)
            answers[f"{label[0].upper()}{label[1:]} shocks"] = by
    return answers


def question(run: Run) -> str | None:
    if (rate := policy_rate(run)) is None or POLICY not in (answers := causes_of(run, rate)):
        return None
    (name,) = answers[POLICY]
    return QUESTION.format(shock="rate's own shock" if name == rate else f"{name} shock (see Responses)")


def with_shocks(run: Run, judgement: Judgement) -> Judgement:
    """With the workspace's shocks for the conditions that name one."""
    return judgement.naming(shocks_for(kit.current_workspace(), run)) if judgement.caused else judgement


def adopt_shocks(run: Run, loaded: Judgement) -> None:
    """A file's own shocks become the workspace's, unless it has others."""
    workspace = kit.current_workspace()
    for scheme in {inline_scheme(run, each.shock) for each in loaded.caused if each.shock}:
        if scheme == shocks_for(workspace, run):
            continue
        if any(fits(shock, run) for shock in saved_shocks(workspace)):
            raise InputError(
                "This file describes its shocks otherwise than those saved here. Remove them from the file to use the "
                "saved ones, or first go back to the ready-made ones under 'Name the shocks' on the Responses page."
            )
        save_shocks(workspace, run, scheme)
        kit.toast("The file's shocks are saved as this workspace's named shocks.")
