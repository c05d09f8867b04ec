"""Why one run's forecast differs from an earlier one's."""

from bvar_core.analysis.changes.decomposition import Change, compare, decompose

__all__ = ["Change", "compare", "decompose"]
