"""A shock's impact from an outside instrument (Mertens and Ravn 2013): the residuals' covariance with it."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from bvar_core.analysis.identification.shocks import Instrument, NamedShock, Unidentified
from bvar_core.arrays import Floats
from bvar_core.errors import InputError, listing, suggestion
from bvar_core.models.common.posterior import Posterior
from bvar_core.reading.periods import PERIOD_NOUNS, parse_period, periods_per_year
from bvar_core.reading.reader import Source, read_dataset
from bvar_core.spec import Reading

_FEWEST_PERIODS = 12


def with_observations(shock: NamedShock, folder: Path | None) -> NamedShock:
    """With its instrument read in, so that it no longer depends on the file. Without a folder no file is opened."""
    asked = shock.instrument
    if asked is None or asked.observations:
        return shock
    if folder is None:
        raise InputError(
            f"The instrument of '{shock.name}' is in the file '{asked.file}', which did not come with it. Load that "
            "file under 'Name the shocks' on the Responses page."
        )
    read = read_instrument(folder / str(asked.file), asked.column).replace(start=asked.start, end=asked.end)
    return shock.model_copy(update={"instrument": read})


def read_instrument(file: Path | Source, column: str | None) -> Instrument:
    # Surprises within a period add up.
    frame = read_dataset([file], Reading(fold="sum", incomplete="keep")).frame
    if column is None and len(frame.columns) > 1:
        raise InputError(f"'{file.name}' has the columns {listing(frame)}. Say which is the instrument.")
    if column is not None and column not in frame:
        raise InputError(f"'{file.name}' has no column '{column}'. {suggestion(column, frame)}")
    series = frame[column or frame.columns[0]].dropna()
    pairs = tuple(zip(series.index.astype(str), series.tolist(), strict=True))
    return Instrument(file=file.name, column=str(series.name), observations=pairs)


@dataclass(frozen=True)
class FirstStage:
    """The regression of the shock's own variable's residual on the instrument."""

    instrument: Floats
    """In the periods used, less its mean."""
    residuals: Floats
    """periods × m, at the posterior mean."""
    variable: int

    @classmethod
    def of(cls, posterior: Posterior, shock: NamedShock) -> "FirstStage":
        sample, memory = posterior.sample, posterior.memory
        values = _aligned(shock, sample.periods[memory:])
        used = np.isfinite(values) & sample.usable(memory)[memory:]
        if used.sum() < _FEWEST_PERIODS:
            raise Unidentified(
                f"The instrument of '{shock.name}' has a value in only {used.sum()} of the periods that the model was "
                f"fitted to, {sample.periods[memory]} to {sample.periods[-1]}. It needs {_FEWEST_PERIODS}: check its "
                "start and end, or use a longer sample."
            )
        if not np.ptp(values[used]):
            raise Unidentified(f"The instrument of '{shock.name}' never moves in the sample. Choose another column.")
        residuals = posterior.residuals[used]
        return cls(
            values[used] - values[used].mean(), residuals - residuals.mean(axis=0), sample.names.index(shock.own)
        )

    def statistics(self) -> tuple[float, float]:
        """F, and F robust to heteroskedasticity."""
        z, own, count = self.instrument, self.residuals[:, self.variable], len(self.instrument)
        slope = z @ own / (z @ z)
        squares = np.maximum((own - slope * z) ** 2, 1e-9 * own.var()) * count / (count - 2)
        return float(slope**2 * (z @ z) / squares.mean()), float((z @ own) ** 2 / (z**2 @ squares))

    def impacts(self, count: int, rng: np.random.Generator) -> Floats:
        """count × m, up to scale: the covariance under the Bayesian bootstrap, signed to raise its own variable."""
        weights = rng.dirichlet(np.ones(len(self.instrument)), count)
        weighted = weights * (self.instrument - (weights @ self.instrument)[:, None])
        covariances = weighted @ self.residuals
        return covariances * np.where(covariances[:, [self.variable]] < 0, -1, 1)


def _aligned(shock: NamedShock, periods: pd.PeriodIndex) -> Floats:
    """NaN where there is none. A finer instrument is added up within each period."""
    asked = shock.instrument
    assert asked is not None and asked.observations
    labels, values = zip(*asked.observations, strict=True)
    own = [parse_period(label, periods) for label in labels]
    if parse_period(labels[0], periods, last=True) != own[0]:
        noun = PERIOD_NOUNS[periods_per_year(periods)]
        raise InputError(f"The instrument of '{shock.name}' has fewer periods than the run. Give one for each {noun}.")
    first = parse_period(asked.start, periods) if asked.start else None
    last = parse_period(asked.end, periods, last=True) if asked.end else None
    return pd.Series(values, pd.PeriodIndex(own)).groupby(level=0).sum().loc[first:last].reindex(periods).to_numpy()
