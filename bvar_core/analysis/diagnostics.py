"""Can a run be trusted? Measures of its chains, a verdict in words, and the settings of a longer run."""

import math
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Literal

import numpy as np
import pandas as pd

from bvar_core.arrays import Bools, Floats
from bvar_core.forecast.run import Run
from bvar_core.formatting import number, percent
from bvar_core.models.common.chains import Schedule
from bvar_core.models.common.convergence import FAN_GAP_LIMIT, RHAT_GOOD, autocovariances, rhat_and_ess
from bvar_core.models.ensemble import listing_members, member_specs
from bvar_core.spec import Spec

ESS_GOOD = 400
AUTOCORRELATION_LAG = 10
# As in Franta (2013).
RUN_LENGTH_QUANTILE, RUN_LENGTH_ACCURACY, RUN_LENGTH_CONFIDENCE = 0.025, 0.025, 0.95
_BURN_IN_TOLERANCE = 0.001
_LONGER = 4
# The most that a spec accepts.
_MOST_CHAINS, _MOST_THINNING, _MOST_BURN = 256, 10_000, 10_000_000


@dataclass(frozen=True)
class Verdict:
    grade: Literal["sound", "usable", "unsound"]
    headline: str
    detail: str


def verdict(run: Run) -> Verdict:
    summary = run.summary
    if run.convergence_warning:
        reason = run.convergence_warning.replace("This run has not converged: ", "").removesuffix(" Run it longer.")
        detail = f"{reason[0].upper()}{reason[1:]} Another seed could give a different fan."
        return Verdict("unsound", "Do not rely on this run: it has not converged.", detail)
    if is_judged_by_fan(run):
        detail = (
            f"Two halves of its {run.spec.sampler.chains} chains give the same fan, to within "
            f"{number(summary['fan_gap'], 2)} half-widths of the 68% band; up to {number(FAN_GAP_LIMIT)} passes. "
            "Each threshold chain keeps break dates of its own, so R-hat stays high and is no guide here. The sampler "
            "is approximate: mixture breaks have an exact one."
        )
        return Verdict("sound", "Enough chains were pooled.", detail)
    chains = "chains" if run.spec.sampler.chains != 1 else "two halves of the chain"
    measures = (
        f"R-hat is at most {number(summary['max_rhat'], 3)}, and every quantity rests on at least "
        f"{number(summary['min_ess'], 0)} effective draws."
    )
    if summary["max_rhat"] <= RHAT_GOOD and summary["min_ess"] >= ESS_GOOD:
        return Verdict("sound", "This run has converged.", f"The {chains} agree: {measures}")
    advice = f"For figures to publish, aim for R-hat up to {number(RHAT_GOOD)} and {ESS_GOOD} effective draws."
    return Verdict("usable", "Good enough to explore with.", f"The {chains} nearly agree: {measures} {advice}")


def is_judged_by_fan(run: Run) -> bool:
    """Whether the run is judged by its fan, because its chains are not expected to agree."""
    return "fan_gap" in run.summary


def iterations(run: Run) -> int:
    """Of all chains together, burn-in included."""
    schedules = [Schedule.of(member.spec) for member in run.members]
    return sum(schedule.chains * schedule.iterations for schedule in schedules)


def explosive_sentence(run: Run) -> str:
    share, left_out = run.summary["explosive_share"], run.summary.get("explosive_share_left_out", 0)
    if share > 0:
        return (
            f"{percent(share, 1)} of the draws behind the fan have explosive dynamics, which widens it at long "
            "horizons. No path was trimmed."
        )
    if left_out > 0:
        return f"{percent(left_out, 1)} of the draws had explosive dynamics, and the forecast starts from the others."
    return "Only stable draws were kept." if run.spec.model.stable else "None of the draws tested is explosive."


def measures(run: Run) -> pd.DataFrame:
    """A row for each watched quantity, the least settled first.

    The inefficiency factor is the number of kept draws per effective draw. The run length is in iterations.
    """
    traces, schedule = run.posterior.traces(), Schedule.of(run.spec)
    draws = np.stack(list(traces.values()))
    rhat, ess = rhat_and_ess(draws)
    lagged = autocorrelations(draws, AUTOCORRELATION_LAG)
    table = {
        "mean": draws.mean(axis=(1, 2)),
        "sd": draws.std(axis=(1, 2)),
        "rhat": rhat,
        "ess": ess,
        "inefficiency": draws[0].size / ess,
        "autocorrelation": lagged[:, -1] if lagged.shape[1] > AUTOCORRELATION_LAG else np.nan,
        "run_length": [schedule.thin * np.fmax(run_length(chains), run_length(-chains)) for chains in draws],
    }
    return pd.DataFrame(table, index=list(traces)).sort_values("ess", kind="stable")


def autocorrelations(draws: Floats, most: int) -> Floats:
    """Within chains, at lags 0 to `most`, for ... × chains × draws. NaN for a quantity that never moves."""
    covariances = autocovariances(draws).mean(axis=-2)[..., : most + 1]
    moves = np.ptp(draws, axis=-1).max(axis=-1)[..., None] > 0
    return covariances / np.where(moves, covariances[..., :1], np.nan)


def run_length(chains: Floats) -> float:
    """The draws, burn-in included, that pin down the low quantile (Raftery and Lewis 1992), from chains × draws.

    Whether a draw lies in the tail is thinned until it looks like a Markov chain of first order, whose two transition
    probabilities give the answer. NaN if the run is too short to tell, or never crosses the quantile.
    """
    quantile, accuracy = RUN_LENGTH_QUANTILE, RUN_LENGTH_ACCURACY
    z = NormalDist().inv_cdf((1 + RUN_LENGTH_CONFIDENCE) / 2)
    if chains.size < quantile * (1 - quantile) * (z / accuracy) ** 2:
        return math.nan
    in_tail = chains <= np.quantile(chains, quantile)
    step = next((k for k in range(1, chains.shape[1] // 3) if _is_first_order(in_tail[:, ::k])), 0)
    counts = _transitions(in_tail[:, :: step or 1], 2)
    if not (step and counts[0, 1] and counts[1, 0]):
        return math.nan
    enter, leave = counts[0, 1] / counts[0].sum(), counts[1, 0] / counts[1].sum()
    both = enter + leave
    if both == 2:
        return math.nan
    burn = math.log(_BURN_IN_TOLERANCE * both / max(enter, leave)) / math.log(abs(1 - both) or 1e-300)
    return step * (math.ceil(burn) + math.ceil((2 - both) * enter * leave / both**3 * (z / accuracy) ** 2))


def longer_spec(run: Run, asked: Spec) -> Spec:
    """The run's asked spec with longer chains: in a mixture, for the members that have not converged, or else all."""
    if not run.is_mixture:
        return asked.replace(sampler=longer(run))
    parts = {member.name: part for member, part in zip(run.members, run.parts, strict=True)}
    slow = [name for name, part in parts.items() if part.convergence_warning] or list(parts)
    members = [
        replace(each, spec=each.spec.replace(sampler=longer(parts[each.name]))) if each.name in slow else each
        for each in member_specs(asked, run.data)
    ]
    return listing_members(asked, members)


def longer(run: Run) -> dict[str, int]:
    """Sampler settings for several times the work. Chains are thinned more, so that memory stays as it usually is."""
    now = Schedule.of(run.spec)
    if is_judged_by_fan(run) and now.chains < _MOST_CHAINS:
        return vars(now) | {"chains": min(max(_LONGER * now.chains, 128), _MOST_CHAINS)}
    draws = max(now.draws, math.ceil(4000 / now.chains))
    burn = min(max(_LONGER * now.burn, 500), _MOST_BURN)
    thin = min(_LONGER * math.ceil(now.draws * now.thin / draws), _MOST_THINNING)
    return vars(Schedule(now.chains, draws, burn, thin))


def _transitions(states: Bools, length: int) -> Floats:
    """How often each run of `length` states occurs within the chains: 2 × ... × 2."""
    codes = np.lib.stride_tricks.sliding_window_view(states, length, axis=1) @ 2 ** np.arange(length)[::-1]
    return np.bincount(codes.ravel(), minlength=2**length).reshape((2,) * length).astype(float)


def _is_first_order(states: Bools) -> bool:
    """By the Bayesian information criterion, against a chain of second order."""
    counts = _transitions(states, 3)
    middle = counts.sum(axis=(0, 2), keepdims=True)
    expected = counts.sum(axis=2, keepdims=True) * counts.sum(axis=0, keepdims=True) / np.maximum(middle, 1)
    seen = counts > 0
    return bool(2 * (counts[seen] * np.log(counts[seen] / expected[seen])).sum() < 2 * np.log(counts.sum()))
