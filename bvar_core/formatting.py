"""Numbers as sentences and tables write them, under the house style's decimal mark."""

import math
from contextvars import ContextVar

import numpy as np
from numpy.typing import ArrayLike

decimal_comma: ContextVar[bool] = ContextVar("decimal_comma", default=False)
MISSING = "–"
_MOST_DIGITS = 9


def separators() -> str:
    """The decimal mark, then the thousands mark."""
    return ",\u00a0" if decimal_comma.get() else ".,"


def number(value: float | None, digits: int | None = None) -> str:
    """With `digits` decimals; by default with as few as show four significant figures."""
    if value is None or math.isnan(value):
        return MISSING
    if abs(value) >= 1e15 or (0 < abs(value) < 1e-6 and digits is None):
        text = f"{value:.3g}"
    elif digits is None:
        text = f"{value:z,.{max(1, 3 - math.floor(math.log10(abs(value) or 1)))}f}".rstrip("0").rstrip(".")
    else:
        text = f"{value:z,.{digits}f}"
    return text.translate(str.maketrans(".,-", separators() + "−"))


def digits_for(values: ArrayLike) -> int:
    """The decimals that tell these values apart: one for a fan some points wide, two for a narrower one."""
    finite = np.asarray(values, dtype=float)
    finite = finite[np.isfinite(finite)]
    if not finite.size or not finite.any():
        return 1
    size = float(np.abs(finite).max())
    spread = float(np.ptp(finite))
    wanted = math.ceil(math.log10(10 / (spread if spread > 1e-9 * size else size)))
    return min(max(wanted, int(size < 1000)), _MOST_DIGITS)


def quantity(value: float, unit: str, digits: int | None = None) -> str:
    """2.6% if the unit is a percentage, else the bare number: the chart states the unit."""
    return number(value, digits) + ("%" if unit.startswith("%") else "")


def percent(share: float | None, digits: int = 0) -> str:
    return MISSING if share is None or math.isnan(share) else f"{number(100 * share, digits)}%"


def chance(share: float) -> str:
    """A simulated probability, which is never stated as impossible or certain."""
    if share < 0.001:
        return f"under {percent(0.001, 1)}"
    if share > 0.999:
        return f"over {percent(0.999, 1)}"
    return percent(share, 0 if 0.01 <= share <= 0.99 else 1)
