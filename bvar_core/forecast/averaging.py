"""The average of finished runs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bvar_core import limits
from bvar_core.errors import InputError, listing
from bvar_core.forecast import notices
from bvar_core.forecast.conditioning.conditions import Conditions
from bvar_core.forecast.mixture import mix, notices_of
from bvar_core.forecast.plausibility import fan_notices
from bvar_core.forecast.run import Run
from bvar_core.models.ensemble import MemberSpec, distinct, listing_members
from bvar_core.reading.periods import parse_period
from bvar_core.spec import Spec, Variable


def average(runs: Sequence[Run] | Mapping[str, Run], weights: Sequence[float] | None = None) -> Run:
    """Mix runs into one, whose paths come from each in proportion to its weight.

    Parameters
    ----------
    runs : sequence of Run, or mapping from name to Run
        Of the same variables and data, with forecasts that start in the same period. They become the members, under
        their names or else their models'. An average among them brings its own members.
    weights : sequence of float, optional
        One for each run, in any unit. Equal by default. A run with a weight of zero is left out.

    Returns
    -------
    Run
        It can be judged, stressed, pooled, saved and exported like any other. ``summary["members"]`` holds each
        member's name, weight and own summary.

    Examples
    --------
    >>> import bvar_core as fl
    >>> from bvar_core.data.example import EXAMPLE_FILE
    >>> data = fl.read(EXAMPLE_FILE)
    >>> spec = fl.Spec.parse({"variables": [{"column": "UNRATE"}], "model": {"kind": "cvar"}})
    >>> runs = {f"{lags} lags": fl.run(spec.replace(model={"lags": lags}), data) for lags in (2, 4)}
    >>> mixed = fl.average(runs, weights=[3, 1])
    >>> [(member["name"], member["weight"]) for member in mixed.summary["members"]]
    [('2 lags', 0.75), ('4 lags', 0.25)]
    """
    listed = list(runs.values()) if isinstance(runs, Mapping) else [runs] if isinstance(runs, Run) else list(runs)
    labels = list(map(str, runs)) if isinstance(runs, Mapping) else [run.label for run in listed]
    if len(listed) < 2:
        raise InputError("There is nothing to average. Give two runs or more.")
    shares = _shares(weights, len(listed))
    for label, run in list(zip(distinct(labels), listed, strict=True))[1:]:
        if reason := obstacle(listed[0], run):
            raise InputError(f"'{distinct(labels)[0]}' and '{label}' cannot be averaged: {reason}")
    used = [(label, run, share) for label, run, share in zip(labels, listed, shares, strict=True) if share]
    horizon, data = min(len(run.periods) for _, run, _ in used), _joined([run.data for _, run, _ in used])

    names, parts, own_weights = [], [], []
    for label, run, share in used:
        for place, (member, part) in enumerate(zip(run.members, run.parts, strict=True)):
            names.append(member.name if run.is_mixture else label)
            parts.append(_fitted(_carrying_judgement(part, run), horizon, data))
            # A tilt has moved paths from one member to another.
            tilted = run.summary.get("judgement", {}).get("tilt")
            own_weights.append(share * (float((run.owners == place).mean()) if tilted else member.weight))
    if len(parts) > limits.MEMBERS:
        raise InputError(
            f"The average would have {len(parts)} members, and the limit is {limits.MEMBERS}. Give fewer runs."
        )
    names = distinct(names)
    asked = [MemberSpec(name, weight, part.asked) for name, weight, part in zip(names, own_weights, parts, strict=True)]
    mixed = mix(
        _common([part.spec for part in parts], data.index),
        listing_members(_common([part.asked for part in parts], data.index), asked),
        parts,
        names,
        own_weights,
        max(len(run.paths) for _, run, _ in used),
    )
    said = [notices.member_judged(name) for name, part in zip(names, parts, strict=True) if "judgement" in part.summary]
    if any(len(run.periods) > horizon for _, run, _ in used):
        said.append(notices.horizon_cut(str(mixed.periods[-1])))
    return mixed.noticing([*said, *fan_notices(mixed)])


def obstacle(first: Run, other: Run) -> str | None:
    """Why two runs cannot be averaged, with the remedy."""
    if first.pools or other.pools:
        return "a combined run would lose its density in an average. Average the runs first, and then combine."
    ours, theirs = ({variable.name: variable for variable in run.spec.variables} for run in (first, other))
    if unshared := sorted(ours.keys() ^ theirs.keys()):
        return (
            f"only one of them has {listing(unshared)}. Run both on the same variables, or pool one variable with "
            "`combine`."
        )
    if first.periods[0] != other.periods[0]:
        return (
            f"their forecasts start in {first.periods[0]} and {other.periods[0]}. End both samples in the same period."
        )
    for name, variable in ours.items():
        if (variable.column, variable.transform) != (theirs[name].column, theirs[name].transform):
            return (
                f"'{variable.title}' is not the same column with the same transformation in both. Make the two agree."
            )
    for column in first.data.columns.intersection(other.data.columns):
        both = pd.concat([first.data[column], other.data[column]], axis=1).dropna()
        if (differs := ~np.isclose(both.iloc[:, 0], both.iloc[:, 1], rtol=1e-9, atol=0)).any():
            title = next((variable.title for variable in ours.values() if variable.column == column), column)
            return f"their data differ, first for '{title}' in {both.index[differs][0]}. Run both on one vintage."
    edges = [pd.DataFrame(run.sample.edge, columns=run.variables)[first.variables].notna() for run in (first, other)]
    if first.spec.nowcast != other.spec.nowcast:
        return "they are not nowcast alike. Give both the same indicators, or neither a nowcast."
    if not edges[0].equals(edges[1]) or first.sample.end != other.sample.end:
        return f"one of them knows more of {first.periods[0]} and after. Run both on data that end alike."
    return None


def _shares(weights: Sequence[float] | None, count: int) -> list[float]:
    try:
        given = np.ones(count) if weights is None else np.asarray(weights, dtype=float)
    except (TypeError, ValueError):
        given = np.empty(0)
    if given.shape != (count,) or not np.isfinite(given).all() or given.min() < 0 or not given.any():
        raise InputError(
            f"Give each of the {count} runs a weight of zero or more, and at least one a weight above zero."
        )
    return (given / given.max() / (given / given.max()).sum()).tolist()


def _joined(frames: list[pd.DataFrame]) -> pd.DataFrame:
    joined = frames[0]
    for frame in frames[1:]:
        joined = joined.combine_first(frame)
    return joined


def _carrying_judgement(part: Run, whole: Run) -> Run:
    """A mixture's judgement, and what was said of it, go on with each of its members."""
    if not whole.is_mixture:
        return part
    of_members = notices_of([member.name for member in whole.members], whole.parts)
    part = part.noticing(notice for notice in whole.notices if notice not in of_members)
    if "judgement" not in whole.summary:
        return part
    own = part.summary.get("judgement", {})
    both = {key: [*own.get(key, []), *statements] for key, statements in whole.summary["judgement"].items()}
    if "regimes" not in part.model.supports:
        both["regime"] = []
    said = [*part.summary.get("judgement_warnings", []), *whole.summary["judgement_warnings"]]
    return part.with_summary(part.summary | {"judgement": both, "judgement_warnings": said})


def _fitted(part: Run, horizon: int, data: pd.DataFrame) -> Run:
    """Cut to the common horizon, and held to its own sample within the common data."""
    if horizon < len(part.periods):
        whole = part.conditions
        if "judgement" in part.summary and (whole.span > horizon or part.summary["judgement"].get("tilt")):
            raise InputError(
                f"The judged {part.label} run goes on after {part.periods[horizon - 1]}, where another run ends, "
                "and its judgement may too. Give the runs the same horizon."
            )
        sums = tuple(each for each in whole.sums if len(each.weights) <= horizon)
        cut = Conditions(whole.low[:horizon], whole.high[:horizon], whole.regime[:horizon], sums)
        part = part.with_paths(part.paths[:, :horizon], part.draws, cut)
    if part.data.equals(data[part.data.columns]):
        return part
    span = {"start": str(part.sample.periods[0]), "end": part.sample.end}
    member = replace(part.members[0], spec=part.spec.replace(data=span))
    return Run.of(member, part.asked.replace(data=span), data, part.paths, part.draws)


def _common(specs: list[Spec], periods: pd.PeriodIndex) -> Spec:
    """The first spec, with a sample and floors that leave room for all."""
    starts, ends = [spec.data.start for spec in specs], [spec.data.end for spec in specs if spec.data.end]
    earliest = None if None in starts else min(starts, key=lambda start: parse_period(str(start), periods))
    # The sample that starts first has excluded whatever gaps the common one has.
    first = specs[starts.index(earliest)]
    alike = all(spec.data.exclude == first.data.exclude for spec in specs)
    exclude = first.data.exclude if alike or None not in [spec.data.exclude for spec in specs] else None
    data = {"start": earliest, "end": ends[0] if ends else None, "exclude": exclude}
    return specs[0].replace(data=data, variables=[_lowest_floor(variable, specs) for variable in specs[0].variables])


def _lowest_floor(variable: Variable, specs: list[Spec]) -> Variable:
    floors = [spec.variables[spec.names.index(variable.name)].floor for spec in specs]
    return variable.replace(floor=None if None in floors else min(floor for floor in floors if floor is not None))
