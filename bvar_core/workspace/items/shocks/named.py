"""The workspace's named shocks. They refer to variables by name, and so serve every run and round that has those."""

from dataclasses import replace

from bvar_core.analysis.identification.schemes import ready_made
from bvar_core.analysis.identification.shocks import NamedShock, Scheme
from bvar_core.errors import InputError
from bvar_core.forecast.run import Run
from bvar_core.workspace import Workspace

_KIND = "named_shocks"
_ID = f"{_KIND}-workspace"


def saved_shocks(workspace: Workspace) -> Scheme:
    if not workspace.has(_ID) and not workspace.damaged(_KIND):
        return ()
    try:
        return tuple(map(NamedShock.parse, workspace.get(_ID).content["shock"]))
    except (InputError, KeyError, TypeError):
        raise InputError("The named shocks are damaged. Save them again on the Responses page.") from None


def fits(shock: NamedShock, run: Run) -> bool:
    return set(shock.variables) <= set(run.variables)


def shocks_for(workspace: Workspace, run: Run, *, tried: bool = True) -> Scheme:
    """The saved ones that the run has the variables for, or else the ready-made ones. See `ready_made` for `tried`."""
    # Of two with one name, saved for different runs, the later is listed first.
    own: dict[str, NamedShock] = {}
    for shock in (shock for shock in saved_shocks(workspace) if fits(shock, run)):
        own.setdefault(shock.name, shock)
    return tuple(own.values()) or ready_made(run, tried=tried)


def save_shocks(workspace: Workspace, run: Run, scheme: Scheme) -> None:
    """In place of those that fit this run. Those of other variables stay."""
    try:
        others = [shock for shock in saved_shocks(workspace) if not fits(shock, run)]
    except InputError:
        others = []
    content = {"shock": [shock.to_dict() for shock in (*scheme, *others)]}
    workspace.add(_KIND, "Named shocks", content, key="workspace")
    workspace.update(_ID, lambda item: replace(item, content=content))
