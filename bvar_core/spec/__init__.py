"""The validated, frozen description of a run."""

from bvar_core.spec.base import Section
from bvar_core.spec.model import Deterministic, MemberSettings, ModelSettings, Prior, Threshold
from bvar_core.spec.reading import Derived, FileReading, Reading
from bvar_core.spec.run import Data, Spec, load_spec
from bvar_core.spec.simulation import Forecast, Sampler
from bvar_core.spec.variable import Exogenous, Indicator, Nowcast, Transform, Variable

__all__ = [
    "Data",
    "Derived",
    "Deterministic",
    "Exogenous",
    "FileReading",
    "Forecast",
    "Indicator",
    "MemberSettings",
    "ModelSettings",
    "Nowcast",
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
