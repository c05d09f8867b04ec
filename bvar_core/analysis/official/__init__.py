"""A bank's own published fan: a distribution for each period."""

from bvar_core.analysis.official.fan import OfficialFan, report_for
from bvar_core.analysis.official.reading import read_official

__all__ = ["OfficialFan", "read_official", "report_for"]
