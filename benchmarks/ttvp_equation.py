"""One TTVP equation of 15 coefficients and 270 rows, with volatility: `python -m benchmarks.ttvp_equation`."""

import time

import numpy as np

from bvar_core import read
from bvar_core.data.example import EXAMPLE_FILE, EXAMPLE_VARIABLES, example_spec
from bvar_core.forecast.preparation import prepare
from bvar_core.kernels.ttvp.sampler import Equation
from bvar_core.models.common.chains import Schedule
from bvar_core.models.common.convergence import rhat_and_ess
from bvar_core.models.ttvp.design import Design
from bvar_core.models.ttvp.sampler import sample_equations
from bvar_core.progress import silent

_ROWS = 270


def _equation(breaks: str) -> Equation:
    """GDP growth on a constant and two lags of seven US series, the first few rows repeated to make up the number."""
    spec = example_spec("ttvp").replace(
        variables=EXAMPLE_VARIABLES[:7], model={"lags": 2, "breaks": breaks}, data={"exclude": []}
    )
    spec, sample = prepare(spec, read(EXAMPLE_FILE))
    equation = Design(spec.model, sample, 2).equations()[0]
    rows = np.arange(_ROWS) % len(equation.y)
    return equation._replace(y=equation.y[rows], x=equation.x[rows], observed=equation.observed[rows])


def measure(breaks: str = "mixture") -> tuple[float, float]:
    """Processor seconds per iteration, and effective draws per second of the quantity that mixes worst."""
    equation, schedule, seed = _equation(breaks), Schedule(1, 10_000, 200, 1), np.random.SeedSequence(1)
    sample_equations([equation], Schedule(1, 4, 0, 1), 1, seed, silent)
    start = time.process_time()
    draws = sample_equations([equation], schedule, 400, seed, silent)
    seconds = time.process_time() - start
    watched = np.column_stack([draws.coefficients[:, 0], draws.volatility[:, :4, 0], draws.break_totals])
    return seconds / schedule.iterations, float(rhat_and_ess(watched.T[:, None])[1].min()) / seconds


if __name__ == "__main__":
    for kind in ("mixture", "threshold", "always", "never"):
        taken, effective = measure(kind)
        print(f"{kind}: {taken * 1e6:.0f} µs per iteration, {effective:.0f} effective draws per second")
