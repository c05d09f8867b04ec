"""The evidence on whether a run has converged, its coefficients, and how well they fit."""

import numpy as np

from bvar_core.analysis import diagnostics
from bvar_core.analysis.estimates import equations
from bvar_core.arrays import Floats
from bvar_core.charts.description.chart import Bars, Chart, Column, Line, Mark, Panel, Rule, Table
from bvar_core.charts.description.style import series_colour
from bvar_core.charts.exhibits.fan import excluded_spans
from bvar_core.charts.exhibits.provenance import about, of_first_member
from bvar_core.errors import InputError, listing, suggestion
from bvar_core.forecast.run import Run
from bvar_core.forecast.summaries.density import density_of
from bvar_core.formatting import digits_for, number, percent
from bvar_core.models.common.convergence import rhat_and_ess
from bvar_core.models.common.parameters import titled
from bvar_core.reading.periods import PERIOD_NOUNS

_CHAINS_DRAWN, _POINTS_DRAWN = 4, 500
_LAGS_DRAWN = 30
_PRIOR_DRAWS = 4000
_MOST_BARS = 24
# A prior is drawn as far as this many posterior ranges on either side.
_PRIOR_REACH = 2
_of_a_member = of_first_member(lambda model: True)


@_of_a_member
def measures_table(run: Run, most: int | None = None) -> Table:
    """Every watched quantity, or the `most` least settled."""
    table = diagnostics.measures(run)
    columns = [
        Column("Quantity"),
        Column("Mean"),
        Column("SD"),
        Column("R-hat", 3),
        Column("Effective draws", 0),
        Column("Inefficiency", 1),
        Column(f"Lag-{diagnostics.AUTOCORRELATION_LAG} correlation", 2),
        Column("Run length", 0),
    ]
    sentence = (
        f"'{titled(run.spec, table.index[0])}' has the fewest effective draws, {number(table['ess'].iloc[0], 0)}."
    )
    if table["run_length"].notna().any():
        sentence += (
            f" The longest run length (Raftery-Lewis: the iterations needed to place both "
            f"{percent(diagnostics.RUN_LENGTH_QUANTILE, 1)} tails) is {number(table['run_length'].max(), 0)}, and "
            f"this run made {number(diagnostics.iterations(run), 0)}."
        )
    shown = table.iloc[:most]
    which = f"The {len(shown)} least settled of {len(table)}" if len(shown) < len(table) else f"All {len(table)}"
    rows = [[titled(run.spec, name), *values] for name, *values in shown.itertuples()]
    return Table(title=f"{which} quantities watched", columns=columns, rows=rows, sentence=sentence, **about(run))


@_of_a_member
def trace_chart(run: Run, quantity: str) -> Chart:
    """The chains' draws in order, and their autocorrelations."""
    chains = _chains(run, quantity)
    kept = np.arange(0, chains.shape[1], -(-chains.shape[1] // _POINTS_DRAWN))
    lines = [
        Line(kept + 1.0, chain[kept], f"Chain {index + 1}", series_colour(index), width=0.8)
        for index, chain in enumerate(chains[:_CHAINS_DRAWN])
    ]
    panels = [Panel(lines, title="Draws", x_label="Kept draw")]
    correlations = diagnostics.autocorrelations(chains, _LAGS_DRAWN)[1:]
    sentence = "It has the same value in every draw."
    if np.isfinite(correlations).all():
        bars = Bars(np.arange(1.0, len(correlations) + 1), correlations, colour=run.colour)
        scale = (min(-0.1, correlations.min()), 1)
        panels.append(Panel([bars], title="Autocorrelation", x_label="Lag, in kept draws", y_range=scale))
    if np.ptp(chains):
        rhat, ess = rhat_and_ess(chains[None])
        sentence = (
            f"The {number(chains.size, 0)} kept draws are worth {number(ess[0], 0)} independent ones, and R-hat is "
            f"{number(rhat[0], 3)}. Look for chains that overlap, with no trend and no long excursions."
        )
    if len(chains) > _CHAINS_DRAWN:
        sentence += f" The first {_CHAINS_DRAWN} of {len(chains)} chains are drawn."
    return Chart(title=f"Trace of '{titled(run.spec, quantity)}'", panels=panels, sentence=sentence, **about(run))


@_of_a_member
def prior_chart(run: Run, quantity: str) -> Chart:
    """What the data changed: the posterior over the prior, where the model has one in closed form."""
    posterior, colour = _chains(run, quantity).ravel(), run.colour
    prior = run.posterior.prior_draws(np.random.default_rng(0), _PRIOR_DRAWS).get(quantity)
    draws = {"Posterior": posterior} if prior is None else {"Prior": prior, "Posterior": posterior}
    colours, values = {"Prior": "muted", "Posterior": colour}, np.unique(np.concatenate(list(draws.values())))
    if len(values) <= _MOST_BARS and (len(values) == 1 or (values % 1 == 0).all()):
        places = [number(value) for value in values]
        bars = [Bars(places, (own == values[:, None]).mean(axis=1), name, colours[name]) for name, own in draws.items()]
        panel = Panel(bars, unit="Probability", percent=True)
    else:
        curves = [_curve(own, name, colours[name]) for name, own in draws.items()]
        panel = Panel(curves, unit="Density", hide_y=True, x_range=_window(posterior, values))
    digits = digits_for(np.quantile(posterior, [0.05, 0.95]))
    sentence = " ".join(
        "{}: median {}, 90% between {} and {}.".format(name, *(number(q, digits) for q in _quantiles(own)))
        for name, own in draws.items()
    ) + (" Its prior follows from those of other quantities, and is not drawn." if prior is None else "")
    title = f"{'Posterior' if prior is None else 'Prior and posterior'} of '{titled(run.spec, quantity)}'"
    return Chart(title=title, panels=[panel], sentence=sentence, **about(run))


@_of_a_member
def coefficients_table(run: Run, variable: str) -> Table:
    """One equation, at the sample's end."""
    title, table = run.spec.variables[run.index_of(variable)].title, equations.coefficients(run)
    table = table[table["variable"] == variable]
    names = [titled(run.spec, f": {name}")[2:] for name in table["coefficient"]]
    if "regime" in table:
        names = [f"{regime.capitalize()} regime: {name}" for regime, name in zip(table["regime"], names, strict=True)]
    headings = {"mean": "Mean", "sd": "SD", "q05": "5%", "q16": "16%", "q50": "Median", "q84": "84%", "q95": "95%"}
    clear = int((table["q05"] * table["q95"] > 0).sum())
    sentence = f"For {clear} of the {len(table)} coefficients, the 90% interval leaves out zero."
    sentence += f" They are those of {run.sample.periods[-1]}." * ("changing_dynamics" in run.model.supports)
    return Table(
        title=f"The equation of {title}",
        columns=[Column("Coefficient"), *(Column(heading, 3) for heading in headings.values())],
        rows=[[name, *values] for name, values in zip(names, table[list(headings)].to_numpy().tolist(), strict=True)],
        sentence=sentence,
        **about(run),
    )


@_of_a_member
def fit_chart(run: Run, variable: str) -> Chart:
    """The data beside what the model expected a period before, and the difference."""
    index, table = run.index_of(variable), equations.fitted(run)
    table, periods = table[table["variable"] == variable], run.sample.periods[run.posterior.memory :]
    title, unit, used = run.spec.variables[index].title, run.sample.units[index], table[table["used"]]
    actual, fitted, residual = (table[key].to_numpy() for key in ("actual", "fitted", "residual"))
    lines = [Line(periods, actual, "Data", spiky=True), Line(periods, fitted, "Fitted", run.colour, spiky=True)]
    errors = Line(periods, residual, "Residual", series_colour(1), width=1.2, spiky=True)
    panels = [
        Panel([*excluded_spans(run), *lines], "Data and fitted values", unit),
        Panel([*excluded_spans(run), errors, Rule(0, colour="muted", dash="solid")], "Residuals", unit),
    ]
    worst, explained = used.loc[used["standardised"].abs().idxmax()], 1 - used["residual"].var() / used["actual"].var()
    sentence = (
        f"One period ahead the model explains {percent(max(explained, 0))} of the variance of {title}. The most "
        f"surprising period was {worst['period']}, at {number(worst['standardised'], 1)} standard deviations."
    )
    return Chart(title=f"How well {title} is fitted", panels=panels, columns=1, sentence=sentence, **about(run))


@_of_a_member
def residual_autocorrelation_chart(run: Run) -> Chart:
    panels, doubtful = [], []
    by_variable = equations.autocorrelations(run).groupby("variable", sort=False)
    for variable, (_, rows) in zip(run.spec.variables, by_variable, strict=True):
        bound, bars = (
            rows["bound"].iloc[0],
            Bars(rows["lag"].to_numpy(float), rows["autocorrelation"].to_numpy(), colour=run.colour),
        )
        reach = max(0.4, 1.1 * bound, 1.1 * rows["autocorrelation"].abs().max())
        marks: list[Mark] = [bars, Rule(bound, colour="muted"), Rule(-bound, colour="muted")]
        lag = f"Lag, in {PERIOD_NOUNS[run.sample.per_year]}s"
        panels.append(Panel(marks, variable.title, x_label=lag, y_range=(-reach, reach)))
        doubtful += [variable.title] * bool(rows["p_value"].iloc[-1] < 0.05)
    sentence = "No variable's residuals are clearly autocorrelated (Ljung-Box test, at 5%)."
    if doubtful:
        sentence = (
            f"The residuals of {listing(doubtful, quote='')} are autocorrelated (Ljung-Box test, at 5%). More lags or "
            "a looser prior may help."
        )
    sentence += " By chance, one bar in 20 crosses the dashed lines."
    return Chart(title="Autocorrelation of the residuals", panels=panels, sentence=sentence, **about(run))


def _chains(run: Run, quantity: str) -> Floats:
    traces = run.posterior.traces()
    if quantity not in traces:
        raise InputError(f"This run has no quantity '{quantity}'. {suggestion(quantity, traces)}")
    return traces[quantity]


def _quantiles(draws: Floats) -> Floats:
    return np.quantile(draws, [0.5, 0.05, 0.95])


def _curve(draws: Floats, name: str, colour: str) -> Mark:
    # Kernels would otherwise spill over the bounds of a variance or a correlation.
    density = density_of(draws, np.nextafter(draws.min(), -np.inf))
    inside = (density.x >= draws.min()) & (density.x <= draws.max())
    return Line(density.x[inside], density.y[inside], name, colour, "dash" if name == "Prior" else "solid", fill=True)


def _window(posterior: Floats, every: Floats) -> tuple[float, float]:
    """Around the posterior, which a vague prior would otherwise squeeze into a line."""
    low, high = np.quantile(posterior, [0.001, 0.999])
    reach = _PRIOR_REACH * (high - low) or np.inf
    return max(low - reach, every[0]), min(high + reach, every[-1])
