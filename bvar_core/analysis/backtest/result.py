"""A finished backtest, and its tables."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from bvar_core.analysis import scores
from bvar_core.analysis.backtest import notices
from bvar_core.analysis.backtest.forecaster import ARRAYS, Forecaster, Measure, mean_over_origins
from bvar_core.analysis.backtest.outside.duel import Duel
from bvar_core.analysis.backtest.outturns import Outturns
from bvar_core.analysis.backtest.plan import AVERAGE, OFFICIAL, RANDOM_WALK
from bvar_core.analysis.backtest.real_time.setting import LATEST
from bvar_core.analysis.backtest.weights import weights_from
from bvar_core.arrays import Floats
from bvar_core.errors import InputError, suggestion
from bvar_core.notices import Notice
from bvar_core.reading.periods import parse_period
from bvar_core.spec import Spec, Variable

MEASURES: dict[Measure, str] = {"crps": "CRPS", "rmse": "RMSE", "log_score": "Log score"}
SOME_UNCONVERGED = "Some chains had not converged"
# Among many fits, a few fail the test of convergence by chance.
_MOST_UNCONVERGED = 0.1


@dataclass(frozen=True, repr=False, eq=False)
class Backtest:
    """Forecasts from every origin, scored against what happened.

    Attributes
    ----------
    models : list of str
        The specs' names, "Model average" if there are several, and "Random walk".
    origins : PeriodIndex
    warnings : list of str
        Fits that failed or are in doubt, and outturns that are not scored.

    Examples
    --------
    >>> import bvar_core as fl
    >>> from bvar_core.data.example import EXAMPLE_FILE
    >>> spec = fl.Spec.parse({"variables": [{"column": "UNRATE"}, {"column": "FEDFUNDS"}], "model": {"kind": "cvar"}})
    >>> spec = spec.replace(forecast={"horizon": 2, "paths": 2000})
    >>> result = fl.backtest({"Mine": spec}, fl.read(EXAMPLE_FILE), first="2015Q1", last="2015Q4")
    >>> len(result.origins)
    4
    """

    specs: dict[str, Spec]
    variables: dict[str, Variable]
    """All that are scored: the specs' own, then the year-on-year rates they imply."""
    origins: pd.PeriodIndex
    window: int | None
    outturns: Outturns
    forecasters: dict[str, Forecaster]
    pool_weights: Floats
    """spec × origin × variable."""
    remarks: list[str]
    """The warnings that the fits gave."""
    unconverged: dict[str, list[str]] = field(default_factory=dict)
    """By spec, the origins at which its chains had not converged."""
    releases: dict[str, pd.DataFrame] = field(default_factory=dict)
    """With vintages: the outturns' values in each of `RELEASES`."""
    release: str = LATEST
    months_known: int | None = None
    outside: dict[str, Floats] = field(default_factory=dict)
    """Point forecasts by forecaster, origin × horizon × variable."""
    told_by: str | None = None
    """The outside forecaster whose nowcast the models were told."""
    untold: dict[str, Floats] = field(default_factory=dict)
    """Then, by model, its medians without that nowcast."""

    @property
    def undecided(self) -> str | None:
        """Why no model can be called the best, if that is so."""
        origins = set(self.origins.astype(str))
        counts = {name: len(origins.intersection(failed)) for name, failed in self.unconverged.items()}
        listed = [f"{name} at {count}" for name, count in counts.items() if count > _MOST_UNCONVERGED * len(origins)]
        if not listed:
            return None
        return (
            f"No winner can be named: the chains had not converged ({', '.join(listed)} of {len(origins)} origins), "
            "so the order of the scores may be noise. Backtest again with longer chains."
        )

    @property
    def warnings(self) -> list[str]:
        periods = self.outturns.left_out(self.origins, self.horizon, self.modelled)
        remarks = [each for each in self.remarks if not (self.undecided and each.startswith(SOME_UNCONVERGED))]
        return [*filter(None, [self.undecided]), *remarks] + ([notices.not_scored(periods)] if len(periods) else [])

    @property
    def notices(self) -> tuple[Notice, ...]:
        return tuple(
            Notice("backtest", "serious" if text == self.undecided else "caution", text) for text in self.warnings
        )

    def __repr__(self) -> str:
        return f"<Backtest of {self.models}, origins {self.origins[0]} to {self.origins[-1]}>"

    @property
    def models(self) -> list[str]:
        """The specs' names, "Model average" if there are several, and "Random walk"."""
        return list(self.forecasters)

    @property
    def horizon(self) -> int:
        return self.forecasters[RANDOM_WALK].means.shape[1]

    @property
    def modelled(self) -> list[str]:
        return list(dict.fromkeys(name for spec in self.specs.values() for name in spec.names))

    @property
    def headline(self) -> str:
        return AVERAGE if AVERAGE in self.forecasters else next(iter(self.specs))

    @property
    def official_variable(self) -> str | None:
        """What the official fans forecast, if they have been added."""
        if OFFICIAL not in self.forecasters:
            return None
        return list(self.variables)[int((~np.isnan(self.forecasters[OFFICIAL].means)).any(axis=(0, 1)).argmax())]

    def forecaster(self, model: str) -> Forecaster:
        if model in self.outside:
            return Forecaster.of_points(self.outside[model], self.outturns.after(self.origins, self.horizon))
        if model not in self.forecasters:
            raise InputError(f"The backtest has no model '{model}'. {suggestion(model, [*self.models, *self.outside])}")
        return self.forecasters[model]

    def column(self, variable: str) -> int:
        if variable not in self.variables:
            raise InputError(f"The backtest has no variable '{variable}'. {suggestion(variable, self.variables)}")
        return list(self.variables).index(variable)

    def modelled_as(self, variable: str) -> str:
        """The specs' name for the variable, or for the one that implies it."""
        column = list(self.variables.values())[self.column(variable)].column
        return (
            variable
            if variable in self.modelled
            else next(n for n in self.modelled if self.variables[n].column == column)
        )

    def between(self, first: pd.Period, last: pd.Period) -> Self:
        """The same forecasts from some of the origins."""
        rows = self.origins.slice_indexer(first, last)
        if not len(self.origins[rows]):
            raise InputError(
                f"No origin lies from {first} to {last}. Choose a period from {self.origins[0]} to {self.origins[-1]}."
            )
        forecasters = {
            name: replace(forecaster, **{key: getattr(forecaster, key)[rows] for key in ARRAYS})
            for name, forecaster in self.forecasters.items()
        }
        outside, untold = ({name: own[rows] for name, own in each.items()} for each in (self.outside, self.untold))
        kept = replace(self, forecasters=forecasters, outside=outside, untold=untold)
        return replace(kept, origins=self.origins[rows], pool_weights=self.pool_weights[:, rows])

    def overlap(self, horizon: int) -> int:
        """How many successive origins have errors in common at this horizon."""
        step = (self.origins[1] - self.origins[0]).n if len(self.origins) > 1 else 1
        return -(-horizon // step)

    def relative(self, model: str, benchmark: str, measure: Measure) -> tuple[Floats, Floats]:
        """horizon × variable: the ratio to the benchmark (for the log score, the difference), and its p-value."""
        own, other = self.forecaster(model).losses(measure), self.forecaster(benchmark).losses(measure)
        differences = own - other
        own, other = (mean_over_origins(np.where(np.isnan(differences), np.nan, losses)) for losses in (own, other))
        p_values = np.empty(own.shape)
        for horizon, column in np.ndindex(own.shape):
            tested = differences[:, horizon, column]
            p_values[horizon, column] = scores.diebold_mariano(tested, self.overlap(horizon + 1))[1]
        if measure == "log_score":
            return other - own, p_values
        return (own / np.where(other > 0, other, np.nan)) ** (0.5 if measure == "rmse" else 1), p_values

    def duel(self, model: str, outside: str, *, told: bool = False) -> Duel:
        """The model's medians against an outside forecaster: on its own, or once told the nowcast."""
        if outside not in self.outside:
            raise InputError(f"The backtest has no outside forecasts called '{outside}'. Add them, or choose others.")
        medians = self.forecaster(model).medians
        if not told:
            medians = self.untold.get(model, medians)
        outturns = (self.outturns if told else replace(self.outturns, told=None)).after(self.origins, self.horizon)
        return Duel.between(medians, self.outside[outside], outturns, self.overlap)

    def averages(self, model: str) -> dict[str, Floats]:
        """The columns of `scores`, each horizon × variable."""
        forecaster = self.forecaster(model)
        return {
            "n": forecaster.has_score.sum(axis=0),
            "rmse": np.sqrt(mean_over_origins(forecaster.losses("rmse"))),
            "crps": mean_over_origins(forecaster.crps),
            "log_score": mean_over_origins(forecaster.log_scores),
            "coverage_90": mean_over_origins(scores.covered(forecaster.pits, 0.9)),
        }

    def scores(self, model: str | None = None) -> pd.DataFrame:
        """The content of scores.csv.

        Parameters
        ----------
        model : str, optional
            One of `models`. By default the only spec, or else the model average.

        Returns
        -------
        DataFrame
            By variable and horizon: n, rmse, crps, log_score and coverage_90.

        Examples
        --------
        >>> result.scores()["n"].tolist()
        [4, 4, 4, 4]
        """
        return self._by_cell(model or self.headline, self.averages(model or self.headline))

    def comparison(self, benchmark: str = RANDOM_WALK) -> pd.DataFrame:
        """Every model's scores, each also against a benchmark's.

        Parameters
        ----------
        benchmark : str
            One of `models`, or an outside forecaster.

        Returns
        -------
        DataFrame
            By model, variable and horizon, with ratios, gains and Diebold-Mariano p-values. Outside forecasters have
            only those of the RMSE.

        Examples
        --------
        >>> table = result.comparison("Mine")
        >>> table.query("model == 'Mine'")["crps_ratio"].tolist()
        [1.0, 1.0, 1.0, 1.0]
        """
        tables = {}
        for model in (*self.models, *self.outside):
            columns = self.averages(model)
            for measure in MEASURES:
                relative = f"{measure}_{'gain' if measure == 'log_score' else 'ratio'}"
                columns[relative], columns[f"{measure}_p"] = self.relative(model, benchmark, measure)
            tables[model] = self._by_cell(model, columns)
        return _by_model(tables)

    def against(self) -> pd.DataFrame:
        """Each model's median against each outside forecaster, on the outturns that both have forecast.

        Returns
        -------
        DataFrame
            By model, outside forecaster, variable and horizon: both RMSEs, their ratio and its Diebold-Mariano p-value,
            and each one's mean error (outturn less forecast) with the p-value of no bias. `told` marks the forecasts
            that were given the nowcast. It is empty without outside forecasts.

        Examples
        --------
        >>> import pandas as pd
        >>> survey = pd.DataFrame({"survey": "2015Q2", "period": ["2015Q2"], "UNRATE": 5.4})
        >>> both = fl.backtest(spec, fl.read(EXAMPLE_FILE), first="2015Q1", last="2015Q4", against={"SPF": survey})
        >>> both.against()[["model", "outside", "variable", "horizon", "n"]].to_numpy().tolist()
        [['CVAR', 'SPF', 'UNRATE', 1, 1], ['Random walk', 'SPF', 'UNRATE', 1, 1]]
        """
        cells = pd.MultiIndex.from_product([self.variables, range(1, self.horizon + 1)], names=["variable", "horizon"])
        tables = {
            (model, outside, told): pd.DataFrame(
                {key: values.T.ravel() for key, values in self.duel(model, outside, told=told).columns().items()}, cells
            ).query("n > 0")
            for model in self.models
            for outside in self.outside
            for told in (False, True)[: 1 + bool(self.told_by)]
        }
        return pd.concat(tables, names=["model", "outside", "told"]).reset_index() if tables else pd.DataFrame()

    def forecasts(self) -> pd.DataFrame:
        """Each forecast, with its outturn and scores where they count.

        Returns
        -------
        DataFrame
            A row for each model, origin, variable and horizon.

        Examples
        --------
        >>> len(result.forecasts())
        32
        """
        happened, tables = self.outturns.after(self.origins, self.horizon), {}
        cells = [self.origins.astype(str), self.variables, range(1, self.horizon + 1)]
        index = pd.MultiIndex.from_product([list(level) for level in cells], names=["origin", "variable", "horizon"])
        for model in (*self.models, *self.outside):
            own = self.forecaster(model)
            low, median, high = np.moveaxis(scores.quantiles_at(own.quantiles, np.array([0.05, 0.5, 0.95])), -1, 0)
            median = self.outside.get(model, median)
            columns = {"mean": own.means, "q05": low, "q50": median, "q95": high, "outturn": happened}
            columns |= {"crps": own.crps, "log_score": own.log_scores, "pit": own.pits.mean(axis=-1)}
            table = pd.DataFrame({name: values.swapaxes(1, 2).ravel() for name, values in columns.items()}, index)
            tables[model] = table.dropna(subset="mean").reset_index()
        return _by_model(tables)

    def weights(self) -> pd.DataFrame:
        """Each spec's weight in the model average.

        Returns
        -------
        DataFrame
            By model, origin and variable.

        Examples
        --------
        >>> set(result.weights()["weight"].tolist())
        {1.0}
        """
        cells = [list(self.specs), self.origins.astype(str), self.modelled]
        table = pd.MultiIndex.from_product(cells, names=["model", "origin", "variable"]).to_frame(index=False)
        return table.assign(weight=self.pool_weights[:, :, : len(self.modelled)].ravel())

    def overall_weights(self, known_to: str | None = None) -> dict[str, float]:
        """One weight for each spec: those that maximise the log score of the mixture over all variables and horizons.

        After ``backtest(spec, members=True)``, they are the ensemble's ``weights``. They are pulled a little towards
        equal weights, and are refused if the chains had not converged.

        Parameters
        ----------
        known_to : str, optional
            Use only the outturns up to this period.

        Returns
        -------
        dict
            By name, to three decimals.

        Examples
        --------
        >>> result.overall_weights()
        {'Mine': 1.0}
        """
        if self.undecided:
            raise InputError(self.undecided)
        logs = np.array([self.forecasters[name].log_scores[..., : len(self.modelled)] for name in self.specs])
        if known_to:
            outturns = self.origins.asi8[:, None] + np.arange(1, self.horizon + 1)
            logs[:, outturns > parse_period(known_to, self.origins, last=True).ordinal] = np.nan
        if np.isnan(logs).any(axis=0).all():
            raise InputError("There is no outturn by then that every model has forecast. Backtest earlier origins.")
        weights = weights_from(logs.reshape(len(logs), len(self.origins), -1))
        return {name: round(float(weight), 3) for name, weight in zip(self.specs, weights, strict=True)}

    def _by_cell(self, model: str, columns: dict[str, Floats]) -> pd.DataFrame:
        names = self.specs[model].names if model in self.specs else [] if model == OFFICIAL else self.modelled
        if model in self.outside:
            names = [name for name in self.variables if not np.isnan(self.outside[model][..., self.column(name)]).all()]
        names = list(dict.fromkeys([*names, *filter(None, [self.official_variable])]))
        cells = pd.MultiIndex.from_product([names, range(1, self.horizon + 1)], names=["variable", "horizon"])
        own = [self.column(name) for name in names]
        return cells.to_frame(index=False).assign(**{key: values[:, own].T.ravel() for key, values in columns.items()})


def _by_model(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, names=["model", None]).reset_index("model").reset_index(drop=True)
