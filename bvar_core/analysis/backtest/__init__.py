"""Out-of-sample evaluation: refit at each origin on the data up to it, then score against what happened."""

from collections.abc import Mapping, Sequence

import pandas as pd

from bvar_core.analysis.backtest.assembly import carry_out
from bvar_core.analysis.backtest.plan import make_plan
from bvar_core.analysis.backtest.result import Backtest
from bvar_core.progress import Progress, silent
from bvar_core.spec import Spec

__all__ = ["Backtest", "backtest"]


def backtest(
    specs: Spec | Sequence[Spec] | Mapping[str, Spec],
    data: pd.DataFrame | None = None,
    *,
    first: str,
    last: str,
    window: int | None = None,
    every: int = 1,
    progress: Progress = silent,
) -> Backtest:
    """Refit each spec at every origin from `first` to `last`, and score it against a random walk and their average.

    An origin is the last period of data that a fit sees; a spec's own `end` is ignored. A mapping names the specs.
    `data` is as for `run`. `window` keeps only that many periods up to each origin, and `every` skips origins.
    """
    return carry_out(make_plan(specs, data, first=first, last=last, window=window, every=every), progress)
