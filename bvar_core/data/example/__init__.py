"""The US example that every page works on before anything is uploaded."""

from pathlib import Path

from bvar_core.spec import Spec, Variable
from bvar_core.spec.kinds import DEFAULT_KIND

EXAMPLE_FILE = Path(__file__).with_name("us_quarterly.csv")
EXAMPLE_NAME = "US economy (example)"
EXAMPLE_CREDIT = (
    "FRED-QD, vintage 2026-08 (McCracken and Ng, Federal Reserve Bank of St. Louis); "
    "the spread derives from Moody's yields"
)


def _growth(column: str, name: str, label: str) -> Variable:
    return Variable(column=column, name=name, label=label, transform="log_diff_annualised", unit="%, annualised")


EXAMPLE_VARIABLES = (
    _growth("GDPC1", "gdp", "GDP growth"),
    _growth("CPIAUCSL", "inflation", "Inflation"),
    Variable(column="FEDFUNDS", name="rate", label="Policy rate", unit="%"),
    Variable(column="BAA10YM", name="spread", label="Credit spread", unit="percentage points"),
    Variable(column="UNRATE", name="unemployment", label="Unemployment rate", unit="%"),
    _growth("PCECC96", "consumption", "Consumption growth"),
    _growth("FPIx", "investment", "Investment growth"),
    Variable(column="AWHMAN", name="hours", label="Manufacturing hours", unit="hours a week"),
    _growth("CES3000000008x", "wages", "Real wage growth"),
)


def example_spec(kind: str = DEFAULT_KIND) -> Spec:
    """GDP growth, inflation, the rate and the spread."""
    variables = [variable.to_dict() for variable in EXAMPLE_VARIABLES[:4]]
    return Spec.parse({"data": {"file": str(EXAMPLE_FILE)}, "variables": variables, "model": {"kind": kind}})
