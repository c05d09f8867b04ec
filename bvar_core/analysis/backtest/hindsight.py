"""Settings that a finished run found on its whole sample, and that would tell an earlier origin of the future."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bvar_core.errors import InputError, listing
from bvar_core.forecast.preparation import prepare
from bvar_core.models.common.defaults import default_lags
from bvar_core.models.common.tuning import tuned
from bvar_core.models.ensemble import listing_members, member_specs
from bvar_core.progress import silent
from bvar_core.reading.periods import parse_period
from bvar_core.spec import Spec

_TYPED_DIGITS = 11


def without_hindsight(name: str, spec: Spec, frame: pd.DataFrame, first: pd.Period) -> tuple[Spec, list[str]]:
    """What these data reproduce is opened again, to be found at each origin. What only looks found is warned of."""
    members = member_specs(spec, frame) if spec.model.members else []
    checked = [_reopened(each, frame) for each in [member.spec for member in members] or [spec]]
    reopened = list(dict.fromkeys(key for _, keys, _ in checked for key in keys))
    doubtful = list(dict.fromkeys(key for _, _, keys in checked for key in keys))
    starts = [member.start for member in spec.model.members or () if member.start]
    if any(parse_period(start, frame.index) > first for start in starts):
        doubtful.append("start")
    warnings = []
    if reopened:
        opened = [replace(member, spec=each[0]) for member, each in zip(members, checked, strict=False)]
        spec = listing_members(spec, opened) if members else checked[0][0]
        warnings.append(
            f"{name} is a finished run's spec, whose {listing(reopened)} came from the whole sample. "
            "That is worked out afresh at each origin instead."
        )
    if doubtful:
        warnings.append(
            f"{name} may see the future: its {listing(doubtful)} may have been found on data after the origins. "
            "If it is a finished run's spec, backtest the one asked for: run.asked, or the folder's asked.toml."
        )
    return spec, warnings


def _reopened(spec: Spec, frame: pd.DataFrame) -> tuple[Spec, list[str], list[str]]:
    """The spec, the keys that were opened again, and those in doubt."""
    reopened, doubtful = [], []
    with suppress(InputError, np.linalg.LinAlgError):
        if any(variable.steady_state for variable in spec.variables):
            bare = spec.replace(variables=[variable.replace(steady_state=None) for variable in spec.variables])
            triples = zip(spec.variables, bare.variables, prepare(bare, frame)[0].variables, strict=True)
            variables = tuple(
                opened if _same(own.steady_state, found.steady_state) else own for own, opened, found in triples
            )
            reopened += ["steady_state"] * (variables != spec.variables)
            spec = spec.replace(variables=variables)
        completed, sample = prepare(spec, frame)
        keys = [key for key in _found_keys(spec.model.prior.to_dict()) if key in ("own", "cross")]
        lags: list[dict[str, Any]] = [{"lags": "auto"}, {}]
        for changes in lags if keys else ():
            opened = spec.replace(model={"prior": dict.fromkeys(keys, "auto"), **changes})
            found = tuned(prepare(opened, frame)[0], sample, silent).model
            if all(_same(getattr(found.prior, key), getattr(spec.model.prior, key)) for key in keys):
                spec, reopened = opened, [*reopened, *keys, *changes]
                break
        # A chosen lag length looks like a typed one, so only a spec with every default spelled out is suspected.
        finished = (completed.model, completed.sampler) == (spec.model, spec.sampler) or reopened
        if finished and isinstance(spec.model.lags, int) and spec.model.lags != default_lags(sample):
            chosen = tuned(prepare(spec.replace(model={"lags": "auto"}), frame)[0], sample, silent).model.lags
            doubtful += ["lags"] * (chosen == spec.model.lags)
    settings = [spec.model.prior.to_dict(), *(variable.to_dict() for variable in spec.variables)]
    return spec, reopened, doubtful + [key for table in settings for key in _found_keys(table)]


def _same(given: Any, found: Any) -> bool:
    return given is not None and found is not None and np.allclose(given, found, rtol=1e-7, atol=0)


def _found_keys(table: dict[str, Any]) -> Iterator[str]:
    """Those with more digits than anyone types."""
    for key in ("own", "cross", "steady_state"):
        numbers = np.ravel([] if table.get(key, "auto") == "auto" else table[key])
        if any(float(f"{each:.{_TYPED_DIGITS}g}") != each for each in numbers):
            yield key
