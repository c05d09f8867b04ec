"""What every exhibit says about the runs behind it."""

from collections.abc import Sequence
from functools import cache
from typing import TypedDict

import numpy as np
import pandas as pd

from bvar_core.data.example import EXAMPLE_CREDIT, EXAMPLE_FILE
from bvar_core.forecast.mixture import notices_of
from bvar_core.forecast.run import Run
from bvar_core.models.ensemble import distinct
from bvar_core.notices import Notice, ranked


class About(TypedDict):
    source: str
    notices: tuple[Notice, ...]


def about(*runs: Run) -> About:
    """The source line and notices of an exhibit: `Chart(..., **about(run))`."""
    return {"source": _source_line(runs), "notices": ranked(notices_of(distinct([run.label for run in runs]), runs))}


def model_name(run: Run) -> str:
    return run.label


def model_with_lags(run: Run) -> str:
    lags = run.spec.model.lags
    return (
        f"{model_name(run)}({', '.join(map(str, lags)) if isinstance(lags, tuple) else lags})"
        + " with judgement" * is_judged(run)
    )


def span_of(periods: pd.PeriodIndex) -> str:
    return f"{periods[0]} to {periods[-1]}" if len(periods) > 1 else str(periods[0])


def brief_span(periods: pd.PeriodIndex) -> str:
    """With a dash, unless the periods have hyphens of their own."""
    return span_of(periods) if "-" in str(periods[0]) else f"{periods[0]}–{periods[-1]}"


def sample_span(run: Run) -> str:
    return span_of(run.sample.periods)


def vintage(run: Run) -> str:
    """Where the data came from, and their latest period."""
    origin = EXAMPLE_CREDIT if _is_example(run.data) else run.summary.get("data_source")
    return f"to {run.data.last_valid_index()}" + (f", from {origin}" if origin else "")


def is_judged(run: Run) -> bool:
    return bool(run.summary.get("judgement"))


def _source_line(runs: Sequence[Run]) -> str:
    """Runs on the same data state their vintage once."""
    by_vintage: dict[str, dict[str, None]] = {}
    for run in runs:
        made = f"{model_with_lags(run)}, sample {sample_span(run)}, seed {run.spec.sampler.seed}"
        by_vintage.setdefault(vintage(run), {})[made] = None
    return " ".join(f"Model {'; model '.join(made)}. Data vintage {data}." for data, made in by_vintage.items())


@cache
def _example() -> pd.DataFrame:
    return pd.read_csv(EXAMPLE_FILE, index_col=0)


def _is_example(data: pd.DataFrame) -> bool:
    """Told by the numbers, so that the credit follows them into every run, however it was made."""
    example = _example().reindex(columns=data.columns)
    return example.shape == data.shape and np.allclose(example, data, rtol=1e-12, atol=0, equal_nan=True)
