"""The shocks to identify in a run: the user's own, or ready-made ones from the variables' roles."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from bvar_core.analysis.identification.identified import identify
from bvar_core.analysis.identification.instruments import with_observations
from bvar_core.analysis.identification.shocks import NamedShock, Scheme, ShockFile, Unidentified
from bvar_core.data.roles import roles_of
from bvar_core.errors import InputError, suggestion
from bvar_core.forecast.conditioning.weights import effective_size
from bvar_core.forecast.run import Run

Identify = str | Path | Mapping[str, Any] | Sequence[NamedShock | Mapping[str, Any]]
"""A file of [[shock]] tables, the same as a dictionary, or "ready-made"."""

READY_MADE = "ready-made"
RATE_ROLES = ("policy_rate", "short_rate")
OUTPUT_ROLES = ("output", "output_gap")
PRICE_ROLES = ("inflation", "deflator")
# Independent draws among those of a trial. The first form to have plenty is taken, or else one with fewer.
_TRIAL_DRAWS, _ENOUGH_DRAWS = 400, (150, 50, 25)
_fitting: WeakKeyDictionary[Run, NamedShock] = WeakKeyDictionary()


def scheme_of(run: Run, given: Identify) -> Scheme:
    """With any instruments read in, and checked against the run's variables."""
    if isinstance(given, str | Path) and str(given) == READY_MADE:
        if not (made := ready_made(run)):
            raise InputError(
                "The ready-made shocks need two of output, inflation and a policy rate. Give the variables their "
                "roles, or describe the shocks in a file."
            )
        return made
    if isinstance(given, str | Path):
        return _checked(run, ShockFile.from_toml(Path(given)).shock, Path(given).parent)
    return _checked(run, ShockFile.parse(given if isinstance(given, Mapping) else {"shock": given}).shock, Path())


def inline_scheme(run: Run, shocks: Sequence[NamedShock | Mapping[str, Any]]) -> Scheme:
    """Of shocks that may come from a browser, and so must not make the server open a file."""
    return _checked(run, ShockFile.parse({"shock": shocks}).shock, None)


def _checked(run: Run, shocks: Scheme, folder: Path | None) -> Scheme:
    for shock in shocks:
        for name in (name for name in shock.variables if name not in run.variables):
            raise InputError(
                f"The shock '{shock.name}' is about '{name}', which the run lacks. {suggestion(name, run.variables)}"
            )
    return tuple(with_observations(shock, folder) for shock in shocks)


def domestic(run: Run, roles: tuple[str, ...]) -> list[str]:
    """The first domestic variable with the first of these roles that any has, if there is one."""
    found = roles_of(run.sample)
    names = [variable.name for variable in run.spec.variables if not variable.foreign]
    return [name for role in roles for name in names if found[name] == role][:1]


def ready_made(run: Run, *, tried: bool = True) -> Scheme:
    """Those of the monetary, demand and supply shocks for which the run has the variables.

    By signs alone a monetary shock could be any recession that comes with a slight rise in the rate, and a point of
    policy would cost several of output. So it must be half of the rate's surprises, and work with a lag. Where the
    model has a price puzzle hardly any such shock lowers prices, so weaker forms are `tried` in turn.
    """
    rate, output, prices = (domestic(run, roles) for roles in (RATE_ROLES, OUTPUT_ROLES, PRICE_ROLES))

    def monetary(at_once: list[str], later: list[str], share: float) -> NamedShock:
        zero = [name for name in output + prices if name not in at_once]
        signs = {"up": rate, "down": at_once, "zero": zero, "then_down": later, "until": min(run.sample.per_year, 2)}
        return NamedShock.parse({"name": "monetary", **signs, "share": share})

    shocks = []
    if rate and (output or prices):
        sooner = (prices, output) if prices else (output, [])
        forms = [monetary([], output + prices, 0.5), monetary(*sooner, 0.5), monetary(*sooner, 0.25)]
        if tried and run not in _fitting:
            fitting = (form for enough in _ENOUGH_DRAWS for form in forms if _fits(run, form, enough))
            _fitting[run] = next(fitting, monetary([], [], 0.25))
        shocks.append(_fitting[run] if tried else forms[0])
    if output and prices:
        shocks.append(NamedShock(name="demand", up=(*output, *prices)))
        shocks.append(NamedShock(name="supply", up=tuple(output), down=tuple(prices)))
    return tuple(shocks)


def _fits(run: Run, shock: NamedShock, enough: int) -> bool:
    """Whether members with most of the weight have that many independent draws with such a shock."""
    weights = {True: 0.0, False: 0.0}
    for member, part in zip(run.members, run.parts, strict=True):
        try:
            draws = effective_size(np.bincount(identify(part, (shock,), count=_TRIAL_DRAWS).draws))
        except Unidentified:
            draws = 0
        weights[draws >= min(enough, part.posterior.n_draws / 6)] += member.weight
        if weights[True] > 0.5 or weights[False] >= 0.5:
            break
    return weights[True] > 0.5
