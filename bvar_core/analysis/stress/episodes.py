"""Real spells as long as the scenario, replayed from the run's starting point and put to the same tests."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bvar_core.analysis.stress.building import replayed
from bvar_core.analysis.stress.coherence import Coherence
from bvar_core.analysis.stress.series import ScenarioSeries, open_cells
from bvar_core.analysis.stress.severity import Adversity, Severity
from bvar_core.arrays import Floats
from bvar_core.forecast.run import Run


@dataclass(frozen=True, eq=False)
class Episodes:
    """Each array has an entry for each spell."""

    starts: pd.PeriodIndex
    span: int
    paths: Floats
    cells: Floats
    as_adverse: Floats
    strains: Floats
    less_coherent: Floats

    def harshest(self, run: Run, lead: Severity, count: int) -> list[int]:
        """No two of them overlap."""
        found: list[int] = []
        for at in np.lexsort([-lead.measure.of_paths(run, self.paths), self.as_adverse]).tolist():
            if len(found) < count and all(
                abs((self.starts[at] - self.starts[other]).n) >= self.span for other in found
            ):
                found.append(at)
        return found


def real_episodes(
    run: Run,
    scenario_series: Sequence[ScenarioSeries],
    span: int,
    coherence: Coherence,
    adversity: Adversity,
    counted: Sequence[Severity],
) -> Episodes | None:
    """None if the data hold no whole spell. Excluded periods, and those after the sample, are not looked at."""
    sample = run.sample
    starts = sample.history.loc[: sample.periods[-1] - span + 1].index[1:]
    # The eve counts too, since levels move from it.
    since = sample.periods[sample.excluded].asi8 - starts.asi8[:, None]
    starts = starts[~((since >= -1) & (since < span)).any(axis=1)]
    if sample.terms.seasonal:
        starts = starts[starts.month == run.periods[0].month]
    paths = np.tile(np.median(run.paths[:1000], axis=0), (len(starts), 1, 1))
    paths[:, :span] = np.where(run.observed[:span], paths[:, :span], replayed(run, starts, span)[0])
    whole = ~np.isnan(paths[:, :, [run.index_of(series.variable) for series in scenario_series]]).any(axis=(1, 2))
    if not whole.any():
        return None
    starts, paths = starts[whole], paths[whole]
    cells = open_cells(scenario_series, [series.cells_of(run, paths) for series in scenario_series])
    return Episodes(
        starts,
        span,
        paths,
        cells,
        adversity.as_adverse([each.measure.of_paths(run, paths) for each in counted]),
        coherence.strains(cells),
        coherence.less_coherent(cells),
    )
