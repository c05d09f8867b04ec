"""A finished run."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bvar_core.arrays import Bools, Floats, Ints
from bvar_core.data.sample import Sample
from bvar_core.errors import InputError, suggestion
from bvar_core.forecast.conditioning.conditions import Conditions
from bvar_core.models.common.posterior import Posterior
from bvar_core.spec import Spec

QUANTILE_LEVELS = (0.05, 0.16, 0.5, 0.84, 0.95, 0.025, 0.25, 0.75, 0.975)


@dataclass(frozen=True, repr=False, eq=False)
class Run:
    """Simulated paths, with the spec, data and posterior they came from.

    Public: `spec`, `paths`, `summary`, `variables`, `periods`, `warnings`, `quantiles`, `tables` and `save`.
    """

    spec: Spec
    """Completed: every default and every "auto" is spelled out."""
    data: pd.DataFrame
    """The source columns, untransformed, over the whole dataset."""
    sample: Sample
    paths: Floats
    """Equally weighted: path × horizon × variable."""
    draws: Ints
    """The posterior draw behind each path."""
    conditions: Conditions
    """What every path was made to meet: the ragged edge, and any judgement."""
    summary: dict[str, Any]
    load_posterior: Callable[[], Posterior]

    def __repr__(self) -> str:
        return f"<Run: {self.spec.model.kind.upper()} of {self.variables}, {self.periods[0]} to {self.periods[-1]}>"

    @cached_property
    def posterior(self) -> Posterior:
        return self.load_posterior()

    @property
    def variables(self) -> list[str]:
        return self.spec.names

    @cached_property
    def periods(self) -> pd.PeriodIndex:
        return self.sample.future(self.paths.shape[1])

    @property
    def warnings(self) -> list[str]:
        return list(self.summary["warnings"])

    @property
    def convergence_warning(self) -> str | None:
        return self.summary.get("convergence_warning")

    @property
    def observed(self) -> Bools:
        """horizon × variable: the cells of the ragged edge that are data, not forecasts."""
        return Conditions.from_edge(self.sample.edge, len(self.periods)).fixed

    @property
    def outturns(self) -> Floats:
        """horizon × variable: what happened, where the dataset goes on after the sample; otherwise NaN."""
        return np.where(self.observed, np.nan, self.sample.history.reindex(self.periods).to_numpy())

    def index_of(self, variable: str) -> int:
        if variable not in self.variables:
            raise InputError(f"The run has no variable '{variable}'. {suggestion(variable, self.variables)}")
        return self.variables.index(variable)

    def quantiles(self) -> pd.DataFrame:
        """The content of quantiles.csv: a row for each variable and period."""
        cells = np.sort(np.ascontiguousarray(self.paths.T).reshape(-1, len(self.paths)))
        table = pd.MultiIndex.from_product(
            [self.variables, self.periods.astype(str)], names=["variable", "period"]
        ).to_frame(index=False)
        table["mean"] = cells.mean(axis=1)
        for level in QUANTILE_LEVELS:
            table[quantile_name(level)] = sorted_quantile(cells, level)
        return table

    def tables(self) -> dict[str, pd.DataFrame]:
        """The model's own tables, such as `regimes` or `steady_states`."""
        return self.posterior.tables(self.paths, self.draws)

    def save(self, folder: str | Path) -> None:
        """Write a self-contained run folder."""
        from bvar_core.forecast.folder import save_run

        save_run(self, Path(folder))

    def with_paths(self, paths: Floats, draws: Ints, conditions: Conditions, **summary: Any) -> "Run":
        """The same estimate with other paths, and these entries changed in its summary."""
        periods = [str(period) for period in self.sample.future(paths.shape[1])]
        return replace(
            self,
            spec=self.spec.replace(forecast={"horizon": paths.shape[1], "paths": len(paths)}),
            paths=paths,
            draws=draws,
            conditions=conditions,
            summary=self.summary | summary | {"periods": periods},
        )


def quantile_name(level: float) -> str:
    """q05, q50, q97.5."""
    return f"q{100 * level:02g}" if level >= 0.1 else f"q0{100 * level:g}"


def sorted_quantile(ordered: Floats, levels: ArrayLike) -> Floats:
    """`np.quantile` along the last axis of values that are already sorted along it. The levels become that axis."""
    return interpolated(ordered, np.asarray(levels, dtype=float) * (ordered.shape[-1] - 1))


def interpolated(values: Floats, positions: Floats) -> Floats:
    """At fractional positions along the last axis."""
    below, above = values[..., np.floor(positions).astype(int)], values[..., np.ceil(positions).astype(int)]
    return below + (positions % 1) * (above - below)
