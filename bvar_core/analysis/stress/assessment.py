"""A scenario set against a run."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bvar_core.analysis.stress import verdict
from bvar_core.analysis.stress.building import eased
from bvar_core.analysis.stress.coherence import Coherence, Misfit
from bvar_core.analysis.stress.distances import Distances
from bvar_core.analysis.stress.episodes import Episodes, real_episodes
from bvar_core.analysis.stress.filling import Filling, filling, with_scenario, within_bounds
from bvar_core.analysis.stress.odds import Chances, chances, is_reweighted, too_rare
from bvar_core.analysis.stress.series import ScenarioSeries, open_cells
from bvar_core.analysis.stress.severity import Adversity, Severity, filled_in_fall
from bvar_core.arrays import Floats
from bvar_core.errors import InputError
from bvar_core.forecast.conditioning.rare import Odds
from bvar_core.forecast.run import Run, quantile_name
from bvar_core.progress import Progress, silent
from bvar_core.reading.periods import PERIOD_NOUNS

USUAL_RARITY = 100
_MISFITS_LISTED = 5
_BAND_LEVELS = (0.05, 0.16, 0.5, 0.84, 0.95)


@dataclass(frozen=True, repr=False, eq=False)
class Assessment:
    """A scenario set against a run: what `stress` returns.

    Attributes
    ----------
    verdict : str
        Both answers and their reasons.
    adverse_enough : str
        "severely", "yes", "mildly" or "no".
    coherent : str
        "yes", "doubtful" or "no".
    notes : list of str
        What was assumed or left out.

    Examples
    --------
    >>> import pandas as pd
    >>> import bvar_core as fl
    >>> from bvar_core.data.example import EXAMPLE_FILE
    >>> spec = fl.Spec.parse({"variables": [{"column": "UNRATE"}, {"column": "FEDFUNDS"}], "model": {"kind": "cvar"}})
    >>> run = fl.run(spec, fl.read(EXAMPLE_FILE).loc["1985":"2019"])
    >>> scenario = pd.DataFrame({"UNRATE": [6.0, 9.0]}, run.periods[:2])
    >>> result = fl.stress(run, scenario)
    >>> result.adverse_enough
    'severely'
    """

    run: Run
    scenario_series: list[ScenarioSeries]
    distances: Distances
    coherence: Coherence
    by_variable: list[list[Severity]]
    """Output's come first. A variable with no adverse side has the one that it leans to, and then the other."""
    output: str | None
    unknown_sides: list[str]
    reading_notes: list[str]
    unused_columns: list[str]
    cautions: tuple[str, ...] = ()
    chances: Chances | None = None
    """Like `filling`, it takes new paths, and so is there only once it has been asked for."""
    filling: Filling | None = None

    def __repr__(self) -> str:
        return f"<Vetting: {self.verdict}>"

    @property
    def open_series(self) -> list[ScenarioSeries]:
        return [series for series in self.scenario_series if series.open.any()]

    @cached_property
    def values(self) -> Floats:
        """1 × K: the cells that count."""
        return open_cells(self.open_series, [series.values[None] for series in self.open_series])

    @property
    def cells(self) -> int:
        return self.values.size

    @cached_property
    def span(self) -> int:
        """The number of periods up to the scenario's last."""
        spread = (each.spread_over(self.run.periods, each.values) for each in self.scenario_series)
        return 1 + max(int(np.flatnonzero(~np.isnan(values))[-1]) for values in spread)

    @cached_property
    def overall(self) -> list[Severity]:
        """The measures of what the scenario itself gives, over its whole length."""
        return [each for own in self.by_variable for each in (own if own[0].known_adverse else own[:1])]

    @cached_property
    def shown(self) -> list[Severity]:
        return [*self.overall, *filter(None, map(verdict.telling_speed, self.overall))]

    @cached_property
    def counted(self) -> list[Severity]:
        """Those that decide whether it is adverse enough: the ones known to be adverse, or else both sides of all."""
        every = [one for own in self.by_variable for each in own for one in (each, *each.sooner)]
        return [each for each in every if each.known_adverse] or every

    @property
    def lead(self) -> Severity:
        return verdict.lead_measure([each for each in self.shown if each in self.counted])

    @cached_property
    def severity(self) -> list[Severity]:
        """`shown`, after the fall in output that the model fills in if the scenario has none."""
        if self.output is None or any(series.variable == self.output for series in self.open_series):
            return self.shown
        return [*filled_in_fall(self.run, self.output, self.completed[: self.span]), *self.shown]

    @cached_property
    def _adversity(self) -> Adversity:
        return Adversity.of([each.of_paths for each in self.counted])

    @cached_property
    def as_adverse(self) -> float:
        """The share of paths whose own rarest measure is as rare as the scenario's."""
        return float(self._adversity.as_adverse([np.array([each.badness]) for each in self.counted])[0])

    @cached_property
    def less_coherent(self) -> float:
        return float(self.coherence.less_coherent(self.values)[0])

    @cached_property
    def misfits(self) -> list[Misfit]:
        return self.coherence.misfits(self.values[0])

    @property
    def adverse_enough(self) -> str:
        return verdict.adverse_enough(self.as_adverse)

    @property
    def coherent(self) -> str:
        """A single value has nothing to disagree with."""
        return verdict.coherent(self.less_coherent) if self.cells > 1 else "yes"

    @cached_property
    def episodes(self) -> Episodes | None:
        return real_episodes(self.run, self.open_series, self.span, self.coherence, self._adversity, self.counted)

    @property
    def lacks_chances(self) -> bool:
        return self.chances is None and (self.run.is_mixture or bool(too_rare(self.run, self.shown)))

    def with_chances(self, progress: Progress = silent) -> "Assessment":
        """With the chances that the run's paths are too few to show, and the verdict under each member."""
        found = chances(self.run, self.open_series, self.shown, self.counted, self.lead, self.span, progress)
        return replace(self, chances=found)

    def odds(self, severity: Severity) -> Odds:
        simulated = self.chances.by_measure if self.chances else {}
        return simulated.get(severity.name) or Odds.counted(severity.reached)

    @cached_property
    def is_complete(self) -> bool:
        """Whether the scenario leaves the model nothing to fill in."""
        given = np.where(self.run.conditions.fixed, 0.0, np.nan)
        return not np.isnan(with_scenario(self.run, self.scenario_series, given)[: self.span]).any()

    @property
    def lacks_filling(self) -> bool:
        return self.filling is None and not self.is_complete

    def with_filling(self, progress: Progress = silent) -> "Assessment":
        if not self.lacks_filling:
            return self
        return replace(self, filling=filling(self.run, self.open_series, self.distances, progress))

    @cached_property
    def completed(self) -> Floats:
        """horizon × variable: the scenario in the model's units, with the model's expectation where it is silent."""
        mean = self.filling.paths.mean(axis=0) if self.filling else self.distances.expected(self.distances.own)
        return with_scenario(self.run, self.scenario_series, within_bounds(self.run, mean))

    @property
    def filling_cautions(self) -> tuple[str, ...]:
        linear = "The filling in is a linear regression across the run's paths, not the model's conditional forecast."
        return self.filling.cautions if self.filling else (linear,) * self.lacks_filling

    @property
    def chance_cautions(self) -> tuple[str, ...]:
        if not any(self.odds(each).is_bound for each in self.shown) or (self.chances and self.chances.by_measure):
            return ()
        why = "they were moved, tilted or pooled" if is_reweighted(self.run) else "rarer ones have not been simulated"
        return (f"Where none of the run's paths is as bad, the chance is only a bound, since {why}.",)

    @property
    def model_cautions(self) -> tuple[str, ...]:
        return verdict.too_strict(self.episodes) if self.coherent != "yes" else ()

    @property
    def notes(self) -> list[str]:
        asked = [
            f"Which way is '{name}' bad? Give its adverse side (--adverse) as low, high or neither."
            for name in self.unknown_sides
        ]
        cautions = [*self.cautions, *self.model_cautions, *self.chance_cautions, *self.filling_cautions]
        return [*cautions, *asked, *self.reading_notes]

    @property
    def nearest(self) -> Floats:
        return self.run.paths[self.distances.nearest]

    def plausible(self, one_in: float = USUAL_RARITY) -> Floats | None:
        """horizon × variable: the scenario, eased until it is no rarer than 1 in so many.

        So many paths must be as adverse, and so many further out. None if that holds of the scenario itself.
        """
        if min(self.as_adverse, self.distances.further_out) >= 1 / one_in:
            return None
        return eased(self.run, self.open_series, self.distances, self._adversity, self.counted, 1 / one_in)

    @property
    def answers(self) -> tuple[verdict.Answer, verdict.Answer]:
        unknown = [each.subject for each in self.overall if each.measure.terms.series.variable in self.unknown_sides]
        mended = self.coherence.once_mended(self.values[0])
        return (
            verdict.adversity(self.shown, self.counted, self.as_adverse, self.odds, unknown),
            verdict.coherence(self.run, self.misfits[0], self.less_coherent, mended, self.cells),
        )

    @property
    def further_answers(self) -> list[verdict.Answer]:
        """Beside real episodes, and under each member."""
        strain, noun = float(self.coherence.strains(self.values)[0]), PERIOD_NOUNS[self.run.sample.per_year]
        answers = [verdict.precedent(self.overall, self.episodes, strain, noun)]
        if self.chances and len(self.chances.members) > 1:
            answers.append(verdict.agreement(self.chances.members, self.lead, self.cells))
        return answers

    @property
    def plausibility(self) -> str:
        measured = self.distances
        return verdict.plausibility(measured.mahalanobis_squared, measured.further_out, self.cells, len(self.run.paths))

    @property
    def verdict(self) -> str:
        return " ".join([*map(str, [*self.answers, *self.further_answers]), self.plausibility])

    def percentiles(self, series: ScenarioSeries, of: str) -> Floats:
        """The share of paths below the "scenario" or the "nearest" path, in each period of the series."""
        paths = series.forecast.paths
        values = series.values if of == "scenario" else paths[self.distances.nearest]
        return np.where(series.filled, np.count_nonzero(paths < values, axis=0) / len(paths), np.nan)

    def filled_in(self) -> pd.DataFrame:
        """The scenario, with the model's expectation where it is silent.

        Returns
        -------
        DataFrame
            Every variable over the scenario's periods, in the model's units.

        Examples
        --------
        >>> result.filled_in()["UNRATE"].round(6).tolist()
        [6.0, 9.0]
        """
        return pd.DataFrame(self.completed, self.run.periods, self.run.variables)[: self.span]

    def joint_probability(self, sides: Mapping[str, str]) -> pd.Series:
        """How often the other paths stay beyond the one nearest to the scenario.

        Parameters
        ----------
        sides : dict
            "below" or "above", for each variable that counts.

        Returns
        -------
        Series
            By period, the share of paths that have so far stayed on those sides in all these variables.

        Examples
        --------
        >>> bool(result.joint_probability({"UNRATE": "above"}).iloc[-1] < 0.01)
        True
        """
        stays = np.ones((len(self.run.paths), self.span), dtype=bool)
        for name, side in sides.items():
            if side not in ("below", "above"):
                raise InputError(f"'{side}' is not a side of the path. Give 'below' or 'above' for '{name}'.")
            paths = self.run.paths[:, : self.span, self.run.index_of(name)]
            stays &= (np.less_equal if side == "below" else np.greater_equal)(paths, paths[self.distances.nearest])
        others = np.logical_and.accumulate(stays, axis=1).sum(axis=0) - 1
        return pd.Series(others / (len(stays) - 1), self.run.periods[: self.span])

    def leanings(self) -> dict[str, str]:
        """Whether the nearest path is mostly "below" or "above" the others, in each variable of the scenario."""
        shares = {each.variable: np.nanmean(self.percentiles(each, "nearest")) for each in self.scenario_series}
        return {name: "below" if share < 0.5 else "above" for name, share in shares.items()}

    @cached_property
    def high_regime(self) -> Floats | None:
        """For each of the scenario's periods, the probability that it puts the model in its high regime.

        Of a mixture, its first member with regimes.
        """
        part = self.run.part(supporting="regimes")
        if (regimes := part.posterior.regimes()) is None:
            return None
        draws = np.arange(len(regimes.thresholds))[:: max(1, len(regimes.thresholds) // 4000)]
        path = self.completed[: self.span, [self.run.index_of(name) for name in part.variables]]
        return regimes.high(np.broadcast_to(path, (len(draws), *path.shape)), draws).mean(axis=0)

    def to_dict(self, one_in: float = USUAL_RARITY) -> dict[str, Any]:
        """What `fanlight stress` prints.

        Parameters
        ----------
        one_in : float
            How rare the plausible path may be.

        Returns
        -------
        dict
            Plain JSON values, with the keys listed in docs/stress.md.

        Examples
        --------
        >>> result.to_dict()["cells"]
        2
        """
        measured, plausible = self.distances, self.plausible(one_in)
        fits = ("variable", "period", "expected", "residual")
        result = {
            "nearest_path": measured.nearest,
            "nearest_distance": measured.nearest_distance,
            "nearest_percentiles": self._percentiles_by_variable("nearest"),
            "scenario_percentiles": self._percentiles_by_variable("scenario"),
            "mahalanobis_squared": measured.mahalanobis_squared,
            "share_further_out": measured.further_out,
            "verdict": self.verdict,
            "adverse_enough": self.adverse_enough,
            "coherent": self.coherent,
            "share_as_adverse": self.as_adverse,
            "share_less_coherent": self.less_coherent,
            "periods": [str(period) for period in self.run.periods],
            "cells": self.cells,
            "least_fitting": [{key: getattr(each, key) for key in fits} for each in self.misfits[:_MISFITS_LISTED]],
            "severity": [verdict.severity_entry(each, self.odds(each)) for each in self.severity],
            "members": [verdict.member_entry(each) for each in (self.chances.members if self.chances else ())],
            "plausible_path": None if plausible is None else self._by_variable(plausible),
            "filled_in": self._by_variable(self.completed),
            "filled_in_bands": {
                quantile_name(level): self._by_variable(np.quantile(self.filling.paths, level, axis=0))
                for level in _BAND_LEVELS
                if self.filling
            },
            "notes": self.notes,
        }
        return result if self.high_regime is None else result | {"p_high": self.high_regime.tolist()}

    def _by_variable(self, path: Floats) -> dict[str, list[float]]:
        return dict(zip(self.run.variables, path[: self.span].T.tolist(), strict=True))

    def _percentiles_by_variable(self, of: str) -> dict[str, list[float | None]]:
        periods = self.run.periods
        shares = {each.variable: each.spread_over(periods, self.percentiles(each, of)) for each in self.scenario_series}
        silent = np.full(len(periods), np.nan)
        return {
            name: [None if np.isnan(share) else float(share) for share in shares.get(name, silent)]
            for name in self.run.variables
        }
