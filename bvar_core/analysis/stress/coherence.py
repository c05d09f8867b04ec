"""Whether a scenario's parts agree with each other, as those of the paths do."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bvar_core.analysis.stress.distances import Moments, inverse, share_above
from bvar_core.analysis.stress.series import ScenarioSeries
from bvar_core.arrays import Floats

# Each kind of residual is measured in the size that this share of paths exceed, so that both kinds count alike.
_RARE = 0.025
_Subject = tuple[ScenarioSeries, str | None, slice]
"""What a residual is about: the series, the period, and the cells."""


@dataclass(frozen=True)
class Misfit:
    """A cell of the scenario, or a variable's average, beside what all its other cells predict."""

    series: ScenarioSeries
    period: str | None
    """None for the variable's average over its cells."""
    value: float
    expected: float
    residual: float

    def __str__(self) -> str:
        return f"{self.series.forecast.title}, {self.when}"

    @property
    def variable(self) -> str:
        return self.series.variable

    @property
    def when(self) -> str:
        return self.period or "as a whole"


@dataclass(frozen=True, eq=False)
class Coherence:
    """The residual of each cell given all others, then of each variable's average given the other variables.

    A smooth path hides a misfit in every cell behind the cell's neighbours, which is why the averages are there.
    """

    moments: Moments
    subjects: list[_Subject]
    loadings: Floats
    """K × residual: from standard scores to residuals, in standard deviations of the prediction's error."""
    error_sds: Floats
    yardsticks: Floats
    """For each residual, the size that counts as one in a strain."""
    of_paths: Floats
    """N: their strains, ascending. A strain is the largest size of a residual, over its yardstick."""

    @classmethod
    def of(cls, scenario_series: Sequence[ScenarioSeries], moments: Moments, scores: Floats) -> "Coherence":
        """`scores` are those of the paths, in the open cells of these series."""
        subjects: list[_Subject] = []
        averages: list[_Subject] = []
        for series in scenario_series:
            first, periods = len(subjects), series.forecast.periods[series.open]
            subjects += [(series, str(period), slice(at, at + 1)) for at, period in enumerate(periods, first)]
            if len(periods) > 1 and len(scenario_series) > 1:
                averages.append((series, None, slice(first, len(subjects))))
        contrasts = _contrasts(moments, [block for _, _, block in averages])
        error_sds = np.sqrt(((moments.precision @ contrasts) * contrasts).sum(axis=0))
        loadings = moments.precision @ contrasts / error_sds
        sizes, yardsticks = _sizes(scores @ loadings, subjects + averages), np.ones(len(error_sds))
        for kind in (slice(len(subjects)), slice(len(subjects), None))[: 1 + bool(averages)]:
            yardsticks[kind] = np.quantile(sizes[:, kind].max(axis=1), 1 - _RARE)
        sizes /= yardsticks
        return cls(moments, subjects + averages, loadings, error_sds, yardsticks, np.sort(sizes.max(axis=1)))

    def strains(self, cells: Floats) -> Floats:
        """Of each row of n × K cells."""
        return (_sizes(self.moments.scores(cells) @ self.loadings, self.subjects) / self.yardsticks).max(axis=1)

    def less_coherent(self, cells: Floats) -> Floats:
        """For each row, the share of paths under a greater strain."""
        return share_above(self.of_paths, self.strains(cells))

    def misfits(self, cells: Floats) -> list[Misfit]:
        """Of one row, the worst first."""
        residuals, found = self.moments.scores(cells) @ self.loadings, []
        for at in np.argsort(-_sizes(residuals[None], self.subjects)[0] / self.yardsticks, kind="stable"):
            series, period, block = self.subjects[at]
            value, residual = float(cells[block].mean()), float(residuals[at])
            expected = value - residual * float(self.error_sds[at])
            found.append(Misfit(series, period, value, expected, residual))
        return found

    def once_mended(self, cells: Floats) -> float:
        """`less_coherent` of one row, with its worst misfit moved to what the rest implies."""
        worst, mended = self.misfits(cells)[0], cells.copy()
        block = next(
            block for series, period, block in self.subjects if series is worst.series and period == worst.period
        )
        mended[block] += worst.expected - worst.value
        return float(self.less_coherent(mended[None])[0])


def _sizes(residuals: Floats, subjects: Sequence[_Subject]) -> Floats:
    """An average may miss by more where its variable's cells do: real crises are rough, and wrong scenarios smooth."""
    sizes = np.abs(residuals)
    for at, (_, period, block) in enumerate(subjects):
        if period is None:
            cells = sizes[:, block]
            sizes[:, at] /= np.sqrt(np.maximum(np.einsum("nk,nk->n", cells, cells) / cells.shape[1], 1))
    return sizes


def _contrasts(moments: Moments, blocks: Sequence[slice]) -> Floats:
    """With P the precision, cells b miss their prediction from the others by P_bb⁻¹ (P z)_b. A column averages that."""
    precision, sd = moments.precision, moments.sd
    averages = np.zeros((len(sd), len(blocks)))
    for column, block in zip(averages.T, blocks, strict=True):
        column[block] = inverse(precision[block, block]) @ sd[block] / len(sd[block])
    return np.hstack([np.diag(sd / np.diag(precision)), averages])
