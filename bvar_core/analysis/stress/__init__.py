"""Vetting a stress scenario against a run's paths, and building scenarios from them."""

from bvar_core.analysis.stress.assessment import Assessment
from bvar_core.analysis.stress.scenario import Scenario, read_scenario
from bvar_core.analysis.stress.vetting import stress, vet

__all__ = ["Assessment", "Scenario", "read_scenario", "stress", "vet"]
