"""Conditions and tilts: what the forecaster knows and the model does not."""

from bvar_core.analysis.judgement.judging import extend, judge, judgement_of
from bvar_core.analysis.judgement.statements import Judgement

__all__ = ["Judgement", "extend", "judge", "judgement_of"]
