"""Which shocks a judgement's conditions name, and their draws for each path."""

from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import numpy as np

from bvar_core.analysis.identification.identified import identify
from bvar_core.analysis.identification.instruments import with_observations
from bvar_core.analysis.identification.schemes import inline_scheme
from bvar_core.analysis.identification.shocks import NamedShock, Scheme, are_rivals, identified_with
from bvar_core.analysis.judgement.figures import words
from bvar_core.analysis.judgement.statements import Condition, Judgement
from bvar_core.arrays import Floats, Ints
from bvar_core.errors import InputError, suggestion
from bvar_core.forecast.run import Run
from bvar_core.models.common.simulation import spread_draws


def with_causes_checked(run: Run, judgement: Judgement, folder: Path | None) -> Judgement:
    """With any instruments read in from that folder. A condition that allows every shock becomes an ordinary one."""
    conditions = tuple(_checked(run, each, folder) if each.by else each for each in judgement.condition)
    return judgement.model_copy(update={"condition": conditions})


def _checked(run: Run, condition: Condition, folder: Path | None) -> Condition:
    if condition.variable in {each.name for each in run.spec.all_exogenous}:
        raise InputError(f"'{words(run, condition)}': no shock of the model moves an exogenous series. Remove by.")
    scheme = condition.shock and inline_scheme(run, [with_observations(shock, folder) for shock in condition.shock])
    known, by = [*(shock.name for shock in scheme or ()), *run.variables], condition.by or ()
    for name in (name for name in by if name not in known):
        raise InputError(
            f"There is no shock '{name}' to bring '{condition.variable}' about. {suggestion(name, known)} A shock that "
            "is not a variable's own needs a [[shock]] table, in the judgement or in a file given with --identify."
        )
    if len(set(by)) >= len(run.variables):
        return condition.model_copy(update={"by": None, "shock": None})
    return condition.model_copy(update={"shock": scheme})


@dataclass(frozen=True)
class Causes:
    names: tuple[str, ...]
    """Each is a shock of the scheme, or else a variable's own."""
    scheme: Scheme

    @classmethod
    def of(cls, judgement: Judgement) -> "Causes":
        names = tuple(dict.fromkeys(name for each in judgement.caused for name in each.by or ()))
        shocks: dict[str, NamedShock] = {}
        for shock in (shock for each in judgement.caused for shock in each.shock or ()):
            if shocks.setdefault(shock.name, shock) != shock:
                raise InputError(f"The conditions describe the shock '{shock.name}' in two ways. Keep one of them.")
        for one, other in combinations([shocks[name] for name in names if name in shocks], 2):
            if are_rivals(one, other):
                raise InputError(
                    f"'{one.name}' and '{other.name}' are two accounts of the same shock. Name only one of them in by."
                )
        return cls(names, identified_with(tuple(shocks.values()), names))

    def variable_of(self, name: str) -> str:
        return next((shock.own for shock in self.scheme if shock.name == name), name)

    def drawn(self, plain: Run) -> tuple[Ints, Floats]:
        """G posterior draws, and these shocks' G × regime × m × shock impacts."""
        draws: Ints = np.arange(plain.posterior.n_draws)
        columns = {}
        if self.scheme:
            named = identify(plain, self.scheme)
            draws, columns = named.draws, dict(zip(named.names, np.moveaxis(named.impacts, 3, 0), strict=True))
        roots = np.stack([each.impact[draws] for each in plain.posterior.by_regime()], axis=1)
        impacts = [columns[name] if name in columns else roots[..., plain.index_of(name)] for name in self.names]
        return draws, np.stack(impacts, axis=3)


def paired(of_paths: Ints, accepted: Ints, rng: np.random.Generator) -> Ints:
    """An entry of `accepted` for each path: all used evenly, and from the path's own draw as often as that allows."""
    offered = rng.permutation(len(accepted))[spread_draws(len(accepted), len(of_paths))]
    _, taken, matched = np.intersect1d(_numbered(accepted[offered]), _numbered(of_paths), return_indices=True)
    systems = np.full(len(of_paths), -1)
    systems[matched] = offered[taken]
    systems[systems < 0] = rng.permutation(np.delete(offered, taken))
    return systems


def _numbered(draws: Ints) -> Ints:
    """One number for each pair of a draw and how often it has come before."""
    order = np.argsort(draws, kind="stable")
    before = np.empty_like(order)
    before[order] = np.arange(len(draws)) - np.searchsorted(draws[order], draws[order])
    return draws * len(draws) + before
