import pytest

from bvar_core.analysis.hansen import threshold_test
from bvar_core.errors import InputError
from bvar_core.ui.models import tvar, tvss
from bvar_core.workspace.items.runs import open_run, store_run, submit_run
from bvar_core.workspace.items.threshold_tests import submit_test
from bvar_core.workspace.queue.worker import drain
from bvar_core.workspace.repeats import runs_by_k, submit_with_k
from tests.support import small_run


@pytest.mark.long
def test_the_queued_test_shows_the_analysis_own_numbers(workspace):
    run = store_run(workspace, small_run("tvar"), "TVAR").id
    with pytest.raises(InputError, match="not been tested"):
        tvar.hansen(workspace, run=run)
    submit_test(workspace, run)
    drain(workspace)
    test = threshold_test(open_run(workspace, run))
    assert tvar.hansen(workspace, run=run).rows[0][:4] == ["spread", test.statistic, test.p_value, test.threshold]
    table = tvar.candidates(workspace, run=run)
    evidence = {row[0]: row[1] for row in table.rows}
    linear = evidence.pop("None: one regime")
    best = max(evidence, key=evidence.get)
    assert set(evidence) == {"gdp", "inflation", "rate", "spread"}
    assert table.sentence.startswith(f"{best} is the best")
    assert table.sentence.endswith("two regimes." if evidence[best] > linear else "one regime.")
    assert all(row[2] == pytest.approx(row[1] - linear) for row in table.rows)


def test_only_runs_that_differ_in_k_alone_stand_side_by_side(workspace):
    original = small_run("tvss")
    run = store_run(workspace, original, "TVSS").id
    own = original.spec.model.k
    constant = submit_with_k(workspace, run, 0)
    submit_run(workspace, original.spec.replace(model={"k": 1, "lags": 1}), original.data, "Other lags")
    submit_run(workspace, original.spec.replace(model={"k": 2}), original.data + 0.5, "Other data")
    drain(workspace)
    assert len(workspace.items("run")) == 4
    assert runs_by_k(workspace, run) == {0: constant.id, own: run}
    chart = tvss.by_k(workspace, run=run, variable="rate", ks=[0, own])
    assert [panel.title for panel in chart.panels] == ["k = 0, constant", f"k = {own:g}"]
