"""Everything that can be checked before a run starts."""

from dataclasses import dataclass, replace

import pandas as pd

from bvar_core import limits
from bvar_core.data.estimability import check_terms
from bvar_core.data.exclusions import as_windows
from bvar_core.data.sample import Sample
from bvar_core.data.selection import select_sample
from bvar_core.errors import InputError
from bvar_core.forecast.notices import member_left_out
from bvar_core.models.common.defaults import default_horizon, sized_prior
from bvar_core.models.common.tuning import longest_lag, needs_tuning, require_least_squares
from bvar_core.models.ensemble import MemberSpec, listing_members, member_specs, sharing_paths
from bvar_core.models.registry import MODELS
from bvar_core.notices import Notice
from bvar_core.spec import Spec
from bvar_core.spec.kinds import ENSEMBLE

# The paths, and the copies made to sort, condition and save them.
_COPIES_OF_PATHS = 4


@dataclass(frozen=True)
class Roster:
    """An ensemble's members that can be estimated, each with its share of the paths, and why the others cannot."""

    members: list[MemberSpec]
    left_out: list[Notice]


def prepare(spec: Spec, frame: pd.DataFrame) -> tuple[Spec, Sample]:
    """The spec with its defaults filled in, and its sample. Raises `InputError` for a run that cannot be made."""
    sample = select_sample(spec, frame)
    horizon = horizon_of(spec, sample)
    spec = spec.replace(forecast={"horizon": horizon})
    check_given(sample, horizon)
    if spec.model.kind == ENSEMBLE:
        members = [replace(each, spec=prepare(each.spec, frame)[0]) for each in roster(spec, frame).members]
        spec = listing_members(_with_exclusions(spec, sample), members)
        check_paths(spec)
        return spec, sample
    model = MODELS[spec.model.kind]
    if spec.model.prior.conjugate and not model.can_be_conjugate(spec):
        raise InputError(
            "The conjugate prior needs constant coefficients within a regime, a sampled covariance, and normal shocks "
            "of one size. Remove 'conjugate' from the prior, or choose such a model."
        )
    spec = spec.replace(model={"prior": sized_prior(spec.model.prior, sample)})
    spec = model.complete(_with_exclusions(spec, sample), sample)
    if needs_tuning(spec.model) and not spec.model.prior.conjugate:
        require_least_squares(sample, longest_lag(spec.model, sample))
    reach = max(longest_lag(spec.model, sample), spec.model.threshold.reach if spec.model.threshold else 0)
    check_terms(sample, reach, horizon, lagged=model.terms_enter == "series")
    check_size(spec, sample)
    return spec, sample


def _with_exclusions(spec: Spec, sample: Sample) -> Spec:
    """With `pandemic` turned into windows, which can differ between a mixture's members."""
    own = list(spec.data.exclude or ())
    if spec.data.pandemic:
        found = [window for window in as_windows(sample.periods[sample.excluded]) if window not in own]
        return spec.replace(data={"exclude": own + found, "pandemic": None})
    return spec if spec.data.pandemic is None else spec.replace(data={"exclude": own})


def horizon_of(spec: Spec, sample: Sample) -> int:
    return spec.forecast.horizon or min(default_horizon(sample) + len(sample.edge), limits.HORIZON)


def roster(spec: Spec, frame: pd.DataFrame) -> Roster:
    """Raises the first member's refusal if none can be estimated."""
    able, refusals = [], {}
    for member in member_specs(spec, frame):
        try:
            prepare(member.spec, frame)
        except InputError as error:
            refusals[member.name] = error
        else:
            able.append(member)
    if not able:
        raise next(iter(refusals.values()))
    left_out = [member_left_out(name, str(error)) for name, error in refusals.items()]
    return Roster(sharing_paths(able, spec.forecast.paths), left_out)


def estimated_memory(spec: Spec, sample: Sample) -> int:
    """Bytes, at the peak of a run of this completed spec. An ensemble's members are held together."""
    paths = spec.forecast.paths * (spec.forecast.horizon or 1) * len(spec.variables)
    stored = sum(MODELS[each.model.kind].stored_numbers(each, sample) for each in single_specs(spec, sample.history))
    return 8 * (stored + _COPIES_OF_PATHS * paths)


def rough_seconds(spec: Spec, frame: pd.DataFrame) -> float:
    """Of a completed spec. Only the order of jobs depends on it."""
    sampling = sum(MODELS[each.model.kind].rough_seconds(each) for each in single_specs(spec, frame))
    return sampling + 2e-8 * len(spec.variables) ** 2 * spec.forecast.paths * (spec.forecast.horizon or 1)


def single_specs(spec: Spec, frame: pd.DataFrame) -> list[Spec]:
    """An ensemble's members, or else the spec itself."""
    return [member.spec for member in member_specs(spec, frame)] if spec.model.kind == ENSEMBLE else [spec]


def check_size(spec: Spec, sample: Sample) -> None:
    m, lags = len(spec.variables), longest_lag(spec.model, sample)
    if m * lags > limits.VARIABLES_TIMES_LAGS:
        raise InputError(
            f"{m} variables times {lags} lags is above the limit of {limits.VARIABLES_TIMES_LAGS}. "
            "Use fewer variables or lags."
        )
    check_paths(spec)
    if (needed := estimated_memory(spec, sample)) > limits.RUN_MEMORY_BYTES:
        raise InputError(
            f"This run would need about {needed / 2**30:.1f} GB of memory, and the limit is "
            f"{limits.RUN_MEMORY_BYTES / 2**30:.0f} GB. Keep fewer draws (thinning lengthens a chain at no cost in "
            "memory), or use fewer paths, variables or lags."
        )


def check_given(sample: Sample, horizon: int) -> None:
    for given in sample.terms.given:
        given.require(sample.periods[~sample.excluded].append(sample.future(horizon)))


def check_paths(spec: Spec) -> None:
    paths, horizon = spec.forecast.paths, spec.forecast.horizon or 1
    if paths * horizon > limits.PATHS_TIMES_HORIZON:
        raise InputError(
            f"{paths:,} paths times a horizon of {horizon} is above the limit of {limits.PATHS_TIMES_HORIZON:,}. "
            f"Use at most {limits.PATHS_TIMES_HORIZON // horizon:,} paths, or a shorter horizon."
        )
