"""Pools of an official fan and runs."""

from bvar_core.analysis.pooling.combination import Combination, combine

__all__ = ["Combination", "combine"]
