"""The exhibits of the Regimes page, but for those of breaks."""

from bvar_core.charts.description.chart import Cell, Chart, Column, Table
from bvar_core.charts.exhibits.models import tvar as regimes
from bvar_core.charts.exhibits.models.tvss import steady_state_chart, steady_states_by_k
from bvar_core.charts.exhibits.provenance import about
from bvar_core.errors import InputError
from bvar_core.forecast.run import Run
from bvar_core.formatting import number
from bvar_core.ui.catalogue import pinnable
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.repeats import runs_by_k
from bvar_core.workspace.items.runs import open_run
from bvar_core.workspace.items.threshold_tests import Candidate, Tested, stored_test

_SIGNIFICANCE = 0.05
# Kass and Raftery's (1995) scale, in logs of the Bayes factor.
_STRENGTHS = ((5, "very strong"), (3, "strong"), (1, "positive"), (0, "weak"))


@pinnable("regimes.probability")
def probability(workspace: Workspace, *, run: str) -> Chart:
    return regimes.regime_chart(open_run(workspace, run))


@pinnable("regimes.threshold_variable")
def threshold_variable(workspace: Workspace, *, run: str) -> Chart:
    return regimes.threshold_chart(open_run(workspace, run))


@pinnable("regimes.threshold")
def threshold(workspace: Workspace, *, run: str) -> Chart:
    return regimes.threshold_posterior_chart(open_run(workspace, run))


@pinnable("regimes.delay")
def delay(workspace: Workspace, *, run: str) -> Chart:
    return regimes.delay_chart(open_run(workspace, run))


@pinnable("regimes.steady_states")
def steady_states(workspace: Workspace, *, run: str, variables: list[str] | None = None) -> Chart:
    return steady_state_chart(open_run(workspace, run), variables)


@pinnable("regimes.by_k")
def by_k(workspace: Workspace, *, run: str, variable: str, ks: list[float]) -> Chart:
    found = runs_by_k(workspace, run)
    if missing := [k for k in ks if k not in found]:
        raise InputError(f"This run has not been repeated with k = {number(missing[0])}. Do so on the Regimes page.")
    return steady_states_by_k([open_run(workspace, found[k]) for k in ks], variable)


@pinnable("regimes.hansen")
def hansen(workspace: Workspace, *, run: str) -> Table:
    opened, test = open_run(workspace, run), _tested(workspace, run).test
    if isinstance(test, str):
        raise InputError(test)
    title = _title(opened, test.variable)
    p_value = f"p = {number(test.p_value, 3)}"
    verdict = "rejects" if test.p_value < _SIGNIFICANCE else "does not reject"
    columns = [Column("Threshold variable"), Column("Sup-Wald statistic", 1), Column("p-value", 3)]
    return Table(
        title="Is there a threshold? Hansen's test",
        columns=[*columns, Column("Best threshold"), Column("Best delay", 0), Column("Replications", 0)],
        rows=[[title, test.statistic, test.p_value, test.threshold, test.delay, test.replications]],
        sentence=f"At the 5% level, the test {verdict} one regime in favour of a threshold in {title} ({p_value}).",
        **about(opened),
    )


@pinnable("regimes.candidates")
def candidates(workspace: Workspace, *, run: str) -> Table:
    opened, ranking = open_run(workspace, run), _tested(workspace, run).ranking
    linear = next((row.log_marginal_likelihood for row in ranking if row.variable is None), None)

    def gain(row: Candidate) -> float | None:
        evidence = row.log_marginal_likelihood
        return None if evidence is None or linear is None else evidence - linear

    rows: list[list[Cell]] = [
        [_title(opened, row.variable), row.log_marginal_likelihood, gain(row), row.threshold, row.p_value]
        for row in ranking
    ]
    gains = [(value, row.variable) for row in ranking if row.variable and (value := gain(row)) is not None]
    columns = [Column("Threshold variable"), Column("Log marginal likelihood", 1), Column("Against one regime", 1)]
    return Table(
        title="Which variable should set the regime?",
        columns=[*columns, Column("Threshold"), Column("Hansen's p-value", 3)],
        rows=rows,
        sentence=_best(opened, *max(gains)) if gains else "",
        **about(opened),
    )


def _best(run: Run, gain: float, variable: str) -> str:
    strength = next(word for least, word in _STRENGTHS if abs(gain) >= least)
    side = "two regimes" if gain > 0 else "one regime"
    return (
        f"{_title(run, variable)} is the best threshold variable. Its log marginal likelihood is "
        f"{number(abs(gain), 1)} {'above' if gain > 0 else 'below'} the linear model's: {strength} evidence for {side}."
    )


def _title(run: Run, variable: str | None) -> str:
    return "None: one regime" if variable is None else run.spec.variables[run.index_of(variable)].title


def _tested(workspace: Workspace, run: str) -> Tested:
    tested = stored_test(workspace, run)
    if tested is None:
        raise InputError("This run's threshold has not been tested yet. Start the test on the Regimes page.")
    return tested
