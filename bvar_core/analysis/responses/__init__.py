"""What a shock does: impulse responses, and variance and historical decompositions."""

from bvar_core.analysis.responses.table import responses

__all__ = ["responses"]
