"""The TTVP's default priors beside others, on US data before 2000: `python -m benchmarks.ttvp_priors [NAME]`."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import sys
from dataclasses import replace
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

from bvar_core import Spec, read, run
from bvar_core.arrays import Floats
from bvar_core.data.example import EXAMPLE_FILE, example_spec
from bvar_core.models.ttvp import design as ttvp_design

_ORIGINS = pd.period_range("1974Q4", "1997Q4", freq="Q")[::3]
_UNTIL_CONVERGED = {"chains": 2, "draws": 500, "burn": 200, "thin": 1, "until_converged": True}
_POOLED = {"chains": 8, "draws": 25, "burn": 250, "thin": 1}
_CANDIDATES: dict[str, tuple[dict[str, Any], dict[str, float]]] = {
    "Defaults": ({}, {}),
    "Threshold breaks": ({"breaks": "threshold"}, {}),
    "Threshold breaks, grid on the largest change": ({"breaks": "threshold", "threshold_grid": "largest_change"}, {}),
    "Always breaking": ({"breaks": "always"}, {}),
    "Never breaking": ({"breaks": "never"}, {}),
    "Slope breaks of 0.1": ({}, {"slope_break": 0.1}),
    "Constant breaks of 0.05": ({}, {"constant_break": 0.05}),
    "A break in 6 years": ({}, {"quiet_years": 6}),
    "Local shape 0.1, as in the paper": ({}, {"local_shape": 0.1}),
}


def _crps(spec: Spec, frame: pd.DataFrame) -> Floats:
    """Horizon × variable, averaged over the origins."""
    scores = []
    for seed, origin in enumerate(_ORIGINS):
        forecast = {"horizon": 8, "paths": 3000}
        result = run(spec.replace(data={"end": str(origin)}, forecast=forecast, sampler={"seed": seed}), frame)
        ordered, n = np.sort(result.paths, axis=0), len(result.paths)
        spread = np.tensordot((2 * np.arange(n) - n + 1) / n**2, ordered, 1)
        scores.append(np.abs(ordered - result.outturns).mean(axis=0) - spread)
    return np.mean(scores, axis=0)


def main() -> None:
    frame = read(EXAMPLE_FILE)
    benchmark = _crps(example_spec("cvar"), frame)
    for name in sys.argv[1:] or _CANDIDATES:
        model, priors = _CANDIDATES[name]
        sampler = _POOLED if model.get("breaks") == "threshold" else _UNTIL_CONVERGED
        with patch.object(ttvp_design, "TUNING", replace(ttvp_design.TUNING, **priors)):
            ratios = (_crps(example_spec("ttvp").replace(model=model, sampler=sampler), frame) / benchmark).mean(axis=0)
        print(f"| {name} | {' | '.join(f'{ratio:.2f}' for ratio in ratios)} | {ratios.mean():.3f} |", flush=True)


if __name__ == "__main__":
    main()
