"""What every exhibit says about the runs behind it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, wraps
from typing import Concatenate, ParamSpec, TypedDict, TypeVar

import numpy as np
import pandas as pd

from bvar_core.charts.description.chart import Exhibit
from bvar_core.data.example import EXAMPLE_CREDIT, EXAMPLE_FILE
from bvar_core.forecast.member import Member
from bvar_core.forecast.mixture import notices_of
from bvar_core.forecast.run import Run
from bvar_core.formatting import percent
from bvar_core.models.common.model import Model
from bvar_core.models.ensemble import distinct
from bvar_core.notices import Notice, ranked
from bvar_core.reading.months import latest_period
from bvar_core.reading.periods import span_of
from bvar_core.spec.kinds import ENSEMBLE

Settings = ParamSpec("Settings")
Drawn = TypeVar("Drawn", bound=Exhibit)
Draw = Callable[Concatenate[Run, Settings], Drawn]


class About(TypedDict):
    source: str
    notices: tuple[Notice, ...]


def about(*runs: Run) -> About:
    """The source line and notices of an exhibit: `Chart(..., **about(run))`."""
    return {"source": _source_line(runs), "notices": ranked(notices_of(distinct([run.label for run in runs]), runs))}


def as_member(run: Run, part: Run, exhibit: Drawn) -> Drawn:
    """An exhibit of one of `run.parts`, under that member's name and with the notices that the run adds to its own."""
    if not run.is_mixture:
        return exhibit
    names = [member.name for member in run.members]
    name, of_members = names[run.parts.index(part)], notices_of(names, run.parts)
    return replace(
        exhibit,
        title=f"{name}: {exhibit.title}",
        source=exhibit.source.replace(_source_line([part]), f"Of the member {name} alone. {_source_line([run])}"),
        notices=ranked([*exhibit.notices, *(notice for notice in run.notices if notice not in of_members)]),
    )


def of_first_member(suits: Callable[[Model], bool]) -> Callable[[Draw[Settings, Drawn]], Draw[Settings, Drawn]]:
    """Let an exhibit of one model take a mixture. With no member that suits, it refuses as it would the first."""

    def decorate(draw: Draw[Settings, Drawn]) -> Draw[Settings, Drawn]:
        @wraps(draw)
        def drawn(run: Run, /, *args: Settings.args, **kwargs: Settings.kwargs) -> Drawn:
            part = next((part for part in run.parts if suits(part.members[0].model)), run.parts[0])
            return as_member(run, part, draw(part, *args, **kwargs))

        return drawn

    return decorate


def model_with_lags(run: Run) -> str:
    """With a mixture's members and their weights."""
    if run.is_mixture:
        members = ", ".join(f"{member_with_lags(member)} {weight_of(member.weight)}" for member in run.members)
        return f"{run.model.label} of {members}" + ", with judgement" * is_judged(run) + _combined(run)
    return with_lags(run.members[0]) + " with judgement" * is_judged(run) + _combined(run)


def _combined(run: Run) -> str:
    titles = {variable.name: variable.title for variable in run.spec.variables}
    return "".join(f", combined for {titles[each['variable']]} ({each['pool']})" for each in run.pools)


def member_with_lags(member: Member) -> str:
    model = with_lags(member) + " with judgement" * bool(member.summary.get("judgement"))
    return model if member.name == member.model.label else f"{member.name} [{model}]"


def weight_of(share: float) -> str:
    return percent(share, 0 if math.isclose(100 * share, round(100 * share)) else 1)


def with_lags(member: Member) -> str:
    lags = member.spec.model.lags
    listed = ", ".join(map(str, lags)) if isinstance(lags, tuple) else lags
    return member.model.label + (f"({listed})" if lags else "")


def brief_span(periods: pd.PeriodIndex) -> str:
    """With a dash, unless the periods have hyphens of their own."""
    return span_of(periods) if "-" in str(periods[0]) else f"{periods[0]}–{periods[-1]}"


def vintage(run: Run) -> str:
    """Where the data came from, and their latest period."""
    origin = EXAMPLE_CREDIT if _is_example(run.data) else run.summary.get("data_source")
    return f"to {latest_period(run.data)}" + (f", from {origin}" if origin else "")


def is_judged(run: Run) -> bool:
    return bool(run.summary.get("judgement"))


def _source_line(runs: Sequence[Run]) -> str:
    """Runs on the same data state their vintage once."""
    by_vintage: dict[str, dict[str, None]] = {}
    for run in runs:
        made = f"{_briefly(run)}, sample {span_of(run.sample.periods)}, seed {run.spec.sampler.seed}"
        by_vintage.setdefault(vintage(run), {})[made] = None
    return " ".join(f"Model {'; model '.join(made)}. Data vintage {data}." for data, made in by_vintage.items())


def _briefly(run: Run) -> str:
    """The default members are the same in every run, and the appendix of an export lists them."""
    asked = run.asked.model
    if asked.kind != ENSEMBLE or asked.members or asked.weights:
        return model_with_lags(run)
    return f"{run.model.label} of {len(run.members)} members" + ", with judgement" * is_judged(run) + _combined(run)


@cache
def _example() -> pd.DataFrame:
    return pd.read_csv(EXAMPLE_FILE, index_col=0)


def _is_example(data: pd.DataFrame) -> bool:
    """Told by the numbers, so that the credit follows them into every run, however it was made."""
    example = _example().reindex(columns=data.columns)
    return example.shape == data.shape and np.allclose(example, data, rtol=1e-12, atol=0, equal_nan=True)
