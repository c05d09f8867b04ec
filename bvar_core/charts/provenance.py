"""What every exhibit says about the runs behind it."""

from pathlib import PurePath
from typing import TypedDict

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


def sample_span(run: Run) -> str:
    return f"{run.sample.periods[0]}–{run.sample.periods[-1]}"


def vintage(run: Run) -> str:
    """Where the data came from, and their latest period."""
    names = run.summary.get("data_source") or ", ".join(PurePath(file).name for file in run.spec.data.file)
    return f"{names}, to {run.data.dropna(how='all').index[-1]}".removeprefix(", ")


def source_line(run: Run) -> str:
    return (
        f"Model {model_with_lags(run)}; sample {sample_span(run)}; data vintage {vintage(run)}; "
        f"seed {run.spec.sampler.seed}."
    )
