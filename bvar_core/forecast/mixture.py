"""One run from the plain runs of several models: each gives paths in proportion to its weight."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bvar_core.data.sample import Sample
from bvar_core.data.selection import columns_of, select_sample
from bvar_core.forecast.notices import OF_THE_FAN
from bvar_core.forecast.run import Run
from bvar_core.limits import FEWEST_PATHS
from bvar_core.models.common.simulation import spread_draws
from bvar_core.models.ensemble import MemberSpec, listing_members, path_counts, sharing_paths
from bvar_core.notices import EDIT_A_COPY, Notice, as_entries
from bvar_core.spec import Spec

_SHARED_ENTRIES = ("fanlight", "periods", "data_source")
_NOT_OF_A_MEMBER = ("data_periods", "tables")


def mix(
    base: Spec, asked: Spec, parts: Sequence[Run], names: Sequence[str], weights: Sequence[float], most_paths: int
) -> Run:
    """`parts` are plain runs of the same data and periods. `base` gives the mixture its variables, sample and seed.

    No path is used twice, so there are fewer than `most_paths` if a part has too few for its weight.
    """
    shares, sizes = np.asarray(weights) / np.sum(weights), np.array([len(part.paths) for part in parts])
    counts = path_counts(shares, most_paths)
    if (counts > sizes).any():
        counts = np.minimum(path_counts(shares, int((sizes / shares).min())), sizes)
    taken = [spread_draws(size, count) for size, count in zip(sizes, counts, strict=True)]
    orders = [[part.index_of(name) for name in base.names] for part in parts]
    paths = np.concatenate(
        [part.paths[rows][:, :, order] for part, rows, order in zip(parts, taken, orders, strict=True)]
    )
    draws = np.concatenate([part.draws[rows] for part, rows in zip(parts, taken, strict=True)])
    # Shuffled, so that any stretch of the paths stands for all of them.
    shuffle = np.random.default_rng(base.sampler.seed).permutation(len(paths))

    base = base.replace(forecast={"horizon": paths.shape[1], "paths": max(len(paths), FEWEST_PATHS)})
    specs = sharing_paths(list(map(MemberSpec, names, shares.tolist(), [part.spec for part in parts])), len(paths))
    members = tuple(
        replace(part.members[0], **vars(each), summary=_of_member(part, each.name, each.weight))
        for part, each in zip(parts, specs, strict=True)
    )
    spec = listing_members(base, specs)
    # Only some members may read a column of long-run values, or an exogenous one.
    data = pd.DataFrame({column: part.data[column] for part in reversed(parts) for column in part.data})
    data = data[columns_of(spec, data)]
    sample = select_sample(spec, data)
    owners = np.repeat(np.arange(len(parts)), counts)[shuffle]
    mixed = Run(spec, asked, data, sample, members, np.ascontiguousarray(paths[shuffle]), owners, draws[shuffle], {})
    return mixed.with_summary(_summary(mixed, parts))


def remixed(run: Run, parts: Sequence[Run]) -> Run:
    """A mixture with new paths for each member, and with the notices that are its own and no member's."""
    if not run.is_mixture:
        return parts[0]
    names, weights = [member.name for member in run.members], [member.weight for member in run.members]
    of_members = notices_of(names, run.parts)
    mixed = mix(run.spec, run.asked, parts, names, weights, len(run.paths))
    mixed = mixed.with_summary(mixed.summary | {"pools": run.pools}) if run.pools else mixed
    return mixed.noticing(notice for notice in run.notices if notice not in of_members)


def notices_of(names: Sequence[str], parts: Sequence[Run]) -> list[Notice]:
    """What all members say is said once. The rest is said of its member."""
    found = []
    for name, part in zip(names, parts, strict=True):
        for notice in (each for each in part.notices if each.code not in OF_THE_FAN):
            # A change to one model's settings would not find its member.
            changes = notice.remedy and notice.remedy.changes.keys() - {"data"} and len(parts) > 1
            general = replace(notice, remedy=EDIT_A_COPY) if changes else notice
            found.append(general if all(notice in other.notices for other in parts) else general.about(name))
    return found


def nowcast_entry(sample: Sample, horizon: int) -> dict[str, Any]:
    """For summary.json: by period, the variables that are nowcast. Nothing unless the spec asks for a nowcast."""
    rows = zip(sample.future(horizon), sample.nowcast_cells(horizon), strict=True)
    cells = {str(period): np.array(sample.names)[own].tolist() for period, own in rows if own.any()}
    return {"nowcast": cells} if sample.nowcast else {}


def _of_member(part: Run, name: str, weight: float) -> dict[str, Any]:
    own = {key: value for key, value in part.summary.items() if key not in _NOT_OF_A_MEMBER}
    return own | {"name": name, "weight": weight}


def _summary(run: Run, parts: Sequence[Run]) -> dict[str, Any]:
    periods, summaries = run.sample.periods, [member.summary for member in run.members]
    notices = notices_of([member.name for member in run.members], parts)
    return {
        **{key: summaries[0].get(key) for key in _SHARED_ENTRIES},
        "model": run.spec.model.kind,
        "variables": run.variables,
        "sample": [str(periods[0]), str(periods[-1])],
        "excluded": [str(period) for period in periods[run.sample.excluded]],
        "seed": run.spec.sampler.seed,
        **nowcast_entry(run.sample, len(run.periods)),
        **as_entries(notices),
        "convergence_warning": next((notice.text for notice in notices if notice.code == "not_converged"), None),
        "max_rhat": max(summary["max_rhat"] for summary in summaries),
        "min_ess": min(summary["min_ess"] for summary in summaries),
        "explosive_share": sum(summary["weight"] * summary["explosive_share"] for summary in summaries),
        "members": summaries,
    }
