"""The notices of a run from the first release, whose summary has only sentences."""

import re
from collections.abc import Mapping
from typing import Any

from bvar_core.data.sample import Sample
from bvar_core.forecast.conditioning.conditions import Conditions
from bvar_core.forecast.notices import conditions_met_forward, level_after_gap_ignored
from bvar_core.models.registry import MODELS
from bvar_core.notices import EDIT_A_COPY, REVISE_JUDGEMENT, RUN_LONGER, Level, Notice, Remedy, as_entries
from bvar_core.spec import Spec

_BY_OPENING: tuple[tuple[str, str, Level, Remedy | None], ...] = (
    (r"This run has not converged", "not_converged", "serious", RUN_LONGER),
    (r"The steady state of .* moves more each period", "restless_steady_state", "serious", EDIT_A_COPY),
    (r"The conditions are so far", "conditions_too_far", "serious", REVISE_JUDGEMENT),
    (r".*the units look off by a factor of 100", "units_look_off", "serious", REVISE_JUDGEMENT),
    (r"2020 is excluded from estimation", "pandemic_excluded", "note", None),
    (r"Estimated through", "ragged_edge", "note", None),
    (r"The sample (starts|ends) in", "sample_shortened", "note", None),
    (r"", "warning", "caution", None),
)


def first_release_entries(summary: Mapping[str, Any], spec: Spec, sample: Sample) -> dict[str, Any]:
    """Its own warnings, and the faults of that release that touch it."""
    notices, entries = [_recognised(text) for text in summary["warnings"]], {}
    if ignored := Conditions.published(sample, spec.forecast.horizon or 1).sums:
        notices.append(level_after_gap_ignored(sorted({sample.variables[each.variable].title for each in ignored})))
    judgement, constant = summary.get("judgement", {}), "constant_dynamics" in MODELS[spec.model.kind].supports
    was_exact = constant and all(variable.floor is None for variable in spec.variables)
    if (judgement.get("condition") or judgement.get("regime")) and not was_exact:
        notices.append(conditions_met_forward())
        entries["judgement_warnings"] = [*summary["judgement_warnings"], notices[-1].text]
    return as_entries(notices) | entries


def _recognised(text: str) -> Notice:
    return next(
        Notice(code, level, text, remedy=remedy)
        for opening, code, level, remedy in _BY_OPENING
        if re.match(opening, text, re.DOTALL)
    )
