"""The estimates themselves, and what is worked out from them, as tables."""

from bvar_core.analysis.estimates.tables import estimates

__all__ = ["estimates"]
