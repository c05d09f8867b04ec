"""Models of a central bank's size on FRED-QD (McCracken and Ng, Federal Reserve Bank of St. Louis)."""

from typing import Any

from bvar_core import Spec

# The main four first. The first twenty are much as in the medium model of Bańbura, Giannone and Reichlin (2010).
_SERIES = """
GDPC1 CPIAUCSL FEDFUNDS UNRATE PCECC96 FPIx PAYEMS GS10 BAA10YM OILPRICEx
INDPRO PCEPILFE COMPRNFB HOUST CUMFNS M2REAL EXPGSC1 IMPGSC1 TWEXAFEGSMTHx NASDAQCOM
GCEC1 DPIC96 PRFIx PNFIx HOANBS AWHMAN GDPCTPI PCECTPI PPIACO CES3000000008x
ULCNFB TB3MS GS1 AAA BUSLOANSx CONSUMERx REALLNx UMCSENTx CLAIMSx CMRMTSPLx
"""
_IN_LEVELS = "FEDFUNDS UNRATE GS10 BAA10YM CUMFNS AWHMAN TB3MS GS1 AAA UMCSENTx"
MAIN = 4


def large_spec(kind: str, count: int, end: str = "2019Q4", **model: Any) -> Spec:
    """The first so many series from 1975, with default settings: 180 quarters if it ends in 2019."""
    variables = [
        {"column": column, "transform": "level" if column in _IN_LEVELS.split() else "log_diff_annualised"}
        for column in _SERIES.split()[:count]
    ]
    data = {"start": "1975Q1", "end": end}
    return Spec.parse({"data": data, "variables": variables, "model": {"kind": kind, **model}})
