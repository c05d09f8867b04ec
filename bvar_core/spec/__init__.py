"""The validated, frozen description of a run."""

from bvar_core.spec.base import Section
from bvar_core.spec.model import Deterministic, ModelSettings, Prior, Threshold
from bvar_core.spec.reading import Derived, FileReading, Reading
from bvar_core.spec.run import Data, Forecast, Sampler, Spec, Transform, Variable, load_spec

__all__ = [
    "Data",
    "Derived",
    "Deterministic",
    "FileReading",
    "Forecast",
    "ModelSettings",
    "Prior",
    "Reading",
    "Sampler",
    "Section",
    "Spec",
    "Threshold",
    "Transform",
    "Variable",
    "load_spec",
]
