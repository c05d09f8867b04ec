"""What every exhibit says about the runs behind it."""

from functools import cache
from typing import TypedDict

import numpy as np
import pandas as pd

from bvar_core.data.example import EXAMPLE_CREDIT, EXAMPLE_FILE
from bvar_core.forecast.run import Run


class About(TypedDict):
    source: str
    warnings: tuple[str, ...]


def about(*runs: Run) -> About:
    """The source line and convergence warnings of an exhibit: `Chart(..., **about(run))`."""
    warnings = [
        f"{model_name(run)}: {run.convergence_warning}" if len(runs) > 1 else run.convergence_warning
        for run in runs
        if run.convergence_warning
    ]
    return {"source": " ".join(dict.fromkeys(map(source_line, runs))), "warnings": tuple(dict.fromkeys(warnings))}


def model_name(run: Run) -> str:
    return run.spec.model.kind.upper()


def model_with_lags(run: Run) -> str:
    lags = run.spec.model.lags
    return f"{model_name(run)}({', '.join(map(str, lags)) if isinstance(lags, tuple) else lags})"


def span_of(periods: pd.PeriodIndex) -> str:
    return f"{periods[0]} to {periods[-1]}" if len(periods) > 1 else str(periods[0])


def sample_span(run: Run) -> str:
    return span_of(run.sample.periods)


def vintage(run: Run) -> str:
    """Where the data came from, and their latest period."""
    origin = EXAMPLE_CREDIT if _is_example(run.data) else run.summary.get("data_source")
    return f"to {run.data.last_valid_index()}" + (f", from {origin}" if origin else "")


def source_line(run: Run) -> str:
    return (
        f"Model {model_with_lags(run)}; sample {sample_span(run)}; data vintage {vintage(run)}; "
        f"seed {run.spec.sampler.seed}."
    )


@cache
def _example() -> pd.DataFrame:
    return pd.read_csv(EXAMPLE_FILE, index_col=0)


def _is_example(data: pd.DataFrame) -> bool:
    """Told by the numbers, so that the credit follows them into every run, however it was made."""
    example = _example().reindex(columns=data.columns)
    return example.shape == data.shape and np.allclose(example, data, rtol=1e-12, atol=0, equal_nan=True)
