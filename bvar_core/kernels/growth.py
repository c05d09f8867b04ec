"""How fast a VAR's paths grow, at a cost that suits tens of thousands of large systems."""

import numpy as np

from bvar_core.arrays import Floats
from bvar_core.kernels.jit import kernel

_STRETCH = 32


@kernel
def growth_factors(lags: Floats, scales: Floats) -> Floats:
    """Roughly the modulus of the largest root, for each of G × m × mp lag coefficients.

    Each system runs without shocks from a fixed, irregular start for three stretches. The last two are compared by
    their sums of squares, in units of `scales`, which evens out cycles.
    """
    count, m, width = lags.shape
    stretch = max(_STRETCH, 2 * width // m)
    steps = 3 * stretch
    # The newest period comes first, so that the lags of any period lie side by side.
    series = np.empty(steps * m + width)
    for j in range(width):
        series[steps * m + j] = scales[j % m] * (1 + 0.5 * np.sin(2.4 * (j % m)) + 0.3 * np.sin(1.7 * j))
    factors = np.empty(count)
    for system in range(count):
        earlier = later = 1e-300
        for step in range(steps - 1, -1, -1):
            recent, squares = series[(step + 1) * m :], 0.0
            for i in range(m):
                total = 0.0
                for j in range(width):
                    total += lags[system, i, j] * recent[j]
                series[step * m + i] = total
                squares += (total / scales[i]) * (total / scales[i])
            if step < stretch:
                later += squares
            elif step < 2 * stretch:
                earlier += squares
        factors[system] = np.exp(np.log(later / earlier) / (2 * stretch))
    return factors
