"""The threshold VAR's settings, and its regimes."""

from collections.abc import Sequence
from typing import Any

from bvar_core.analysis.hansen import ThresholdTest
from bvar_core.charts import Chart, Table
from bvar_core.charts.description.chart import Cell, Column
from bvar_core.charts.exhibits.models import tvar as charts
from bvar_core.charts.exhibits.provenance import about
from bvar_core.errors import InputError
from bvar_core.forecast.run import Run
from bvar_core.formatting import number
from bvar_core.spec import ModelSettings, Threshold
from bvar_core.ui import kit
from bvar_core.ui.catalogue import pinnable
from bvar_core.ui.estimate.form import LAGS, Form, grid, threshold_choice
from bvar_core.ui.estimate.settings import DEFAULT, given
from bvar_core.ui.kit import Page
from bvar_core.ui.kit.members import member_for, of_member
from bvar_core.ui.models import ModelPages, Values
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.runs import open_run
from bvar_core.workspace.items.threshold_tests import Candidate, Tested, job_of_test, stored_test, submit_test

_KIND = "tvar"
_SIGNIFICANCE = 0.05
# Kass and Raftery's (1995) scale, in logs of the Bayes factor.
_STRENGTHS = ((5, "very strong"), (3, "strong"), (1, "positive"), (0, "weak"))


class Pages(ModelPages):
    numbers = tuple(f"threshold.{key}" for key in ("smoothing", "max_delay", "lowest", "highest", "beta_a", "beta_b"))
    shows = "finds high and low regimes"

    def flattened(self, model: ModelSettings) -> dict[str, Any]:
        threshold = model.threshold or Threshold()
        return {
            "model.high_lags": str(model.lags[1]) if isinstance(model.lags, tuple) else DEFAULT,
            "threshold.variable": threshold.variable,
            "threshold.smoothing": threshold.smoothing,
            "threshold.max_delay": threshold.max_delay,
            **_pair("threshold.lowest", "threshold.highest", [round(100 * share, 10) for share in threshold.quantiles]),
            **_pair("threshold.beta_a", "threshold.beta_b", threshold.beta),
        }

    def table(self, values: Values) -> dict[str, Any]:
        lags = [str(values[name]) for name in ("model.lags", "model.high_lags")]
        by_regime = {"lags": list(map(int, lags))} if all(map(str.isdecimal, lags)) else {}
        return {"threshold": _threshold(values), **by_regime}

    def controls(self, form: Form) -> list[Any]:
        usual, noun = Threshold(), form.noun
        high = {DEFAULT: "The same", **{lags: lags for lags in LAGS}}
        return [
            grid(
                threshold_choice(form),
                form.count(
                    "threshold.smoothing", "Smoothing", f"It is averaged over this many {noun}s.", usual=usual.smoothing
                ),
                form.count(
                    "threshold.max_delay",
                    "Longest delay",
                    f"The regime may follow it up to this many {noun}s later.",
                    usual=usual.max_delay,
                ),
                form.number(
                    "threshold.lowest",
                    "Lowest threshold",
                    "As a percentile of the variable.",
                    usual=100 * usual.quantiles[0],
                ),
                form.number(
                    "threshold.highest",
                    "Highest threshold",
                    "As a percentile of the variable.",
                    usual=100 * usual.quantiles[1],
                ),
                form.select(
                    "model.high_lags", "Lags in the high regime", high, "Fewer suit a regime with few observations."
                ),
            )
        ]

    def prior_controls(self, form: Form) -> list[Any]:
        return [
            form.number(
                f"threshold.beta_{part}",
                f"Threshold: beta shape {part}",
                f"Larger favours {side} thresholds; 1 and 1 is uniform.",
                usual=1,
            )
            for part, side in (("a", "higher"), ("b", "lower"))
        ]

    def tabs(self, run: Run) -> dict[str, str]:
        return {"regimes": "Regimes", "threshold": "Threshold and delay", "test": "Is there a threshold?"}

    def section(self, page: Page, tab: str) -> list[Any]:
        if tab == "regimes":
            return [
                kit.low_exhibit(name, **page.subject) for name in ("regimes.probability", "regimes.threshold_variable")
            ]
        if tab == "threshold":
            return [
                kit.columns(
                    kit.half_exhibit("regimes.threshold", **page.subject),
                    kit.half_exhibit("regimes.delay", **page.subject),
                )
            ]
        return _test(page)


def _threshold(values: Values) -> dict[str, Any]:
    asked = values["threshold.lowest"], values["threshold.highest"]
    quantiles = [
        usual if given is None else round(given / 100, 12)
        for given, usual in zip(asked, Threshold().quantiles, strict=True)
    ]
    beta = values["threshold.beta_a"], values["threshold.beta_b"]
    settings = {key: values[f"threshold.{key}"] for key in ("variable", "smoothing", "max_delay")}
    shape = None if beta == (None, None) else [1 if value is None else value for value in beta]
    return given(settings | {"quantiles": quantiles, "beta": shape})


def _pair(first: str, second: str, values: Any) -> dict[str, Any]:
    return dict(zip((first, second), values or (None, None), strict=True))


def _test(page: Page) -> list[Any]:

    run, member = page.run_id, page.member
    job = job_of_test(page.workspace, run, member)
    if stored_test(page.workspace, run, member):
        return [kit.exhibit("regimes.hansen", **page.subject), kit.exhibit("regimes.candidates", **page.subject)]
    if job and job.active:
        return [kit.card(None, kit.job_progress(job))]
    text = (
        "Hansen's bootstrap test asks whether two regimes fit better than one by more than chance would allow. Each "
        "variable is also tried as the threshold variable, which takes about as long as a run for each."
    )
    start = _start_test.button("Test the threshold", look="primary", picture="play", **page.subject)
    ended = kit.job_progress(job) if job and job.state != "done" else None
    return [ended, kit.empty("Do the data need two regimes?", text, start, picture="regimes")]


@kit.action()
def _start_test(workspace: Workspace, *, run: str, member: str | None = None) -> None:

    submit_test(workspace, run, member)
    kit.redraw()


@pinnable("regimes.probability")
def probability(workspace: Workspace, *, run: str, member: str | None = None) -> Chart:
    return of_member(workspace, run, member, _KIND, charts.regime_chart)


@pinnable("regimes.threshold_variable")
def threshold_variable(workspace: Workspace, *, run: str, member: str | None = None) -> Chart:
    return of_member(workspace, run, member, _KIND, charts.threshold_chart)


@pinnable("regimes.threshold")
def threshold(workspace: Workspace, *, run: str, member: str | None = None) -> Chart:
    return of_member(workspace, run, member, _KIND, charts.threshold_posterior_chart)


@pinnable("regimes.delay")
def delay(workspace: Workspace, *, run: str, member: str | None = None) -> Chart:
    return of_member(workspace, run, member, _KIND, charts.delay_chart)


@pinnable("regimes.hansen")
def hansen(workspace: Workspace, *, run: str, member: str | None = None) -> Table:
    return of_member(workspace, run, member, _KIND, _test_table, _tested(workspace, run, member).test)


def _test_table(opened: Run, test: ThresholdTest | str) -> Table:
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
def candidates(workspace: Workspace, *, run: str, member: str | None = None) -> Table:
    return of_member(workspace, run, member, _KIND, _ranking_table, _tested(workspace, run, member).ranking)


def _ranking_table(opened: Run, ranking: Sequence[Candidate]) -> Table:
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


def _tested(workspace: Workspace, run: str, member: str | None) -> Tested:
    tested = stored_test(workspace, run, member_for(open_run(workspace, run), member, _KIND))
    if tested is None:
        raise InputError("This run's threshold has not been tested yet. Start the test on the Regimes page.")
    return tested
