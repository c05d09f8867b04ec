"""Fanlight's Python API. The names in `__all__` are public; every submodule is internal."""

from importlib import import_module
from typing import Any

__version__ = "1.0.0"

# Loaded on first use, so that `fanlight --help` does not wait for pandas and numba.
_HOMES = {
    "Backtest": "analysis.backtest",
    "InputError": "errors",
    "Run": "forecast.run",
    "Spec": "spec",
    "average": "forecast.averaging",
    "backtest": "analysis.backtest",
    "combine": "analysis.pooling",
    "compare": "analysis.changes",
    "estimates": "analysis.estimates",
    "export": "reports.export",
    "judge": "analysis.judgement",
    "load_run": "forecast.run",
    "load_spec": "spec",
    "nowcast": "forecast.nowcasting",
    "read": "reading.reader",
    "responses": "analysis.responses",
    "run": "forecast.runner",
    "stress": "analysis.stress",
    "ttvp_regression": "models.ttvp.regression",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
