"""Several analysts at once, under gunicorn with several web workers."""

import os
import random
import re
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import requests

from bvar_core.workspace.items.backtests import submit_backtest
from bvar_core.workspace.items.runs import submit_run
from tests.servers import running, wait_for
from tests.support import small_spec
from tests.workspace.analyst import Analyst

pytestmark = pytest.mark.skipif(os.name != "posix", reason="gunicorn needs a POSIX system")
PASSWORD = "a test password"
SMALL = {"forecast.paths": 2000, "sampler.draws.cvar": 200, "sampler.draws.tvar": 200, "sampler.burn.tvar": 200}


def work(server, number, until):
    """Submit and view runs with a horizon and a target that nobody else has. Returns how many pages were drawn."""
    analyst, chance, pages = Analyst(server, (f"analyst{number}", PASSWORD)), random.Random(number), 0
    target = f"1.{100 + number}7"
    while not pages or time.monotonic() < until:
        seed = 1000 * number + pages
        own = {"model": chance.choice(["cvar", "tvar"]), "forecast.horizon": number + 1, "sampler.seed": seed}
        answer = analyst.press("_run", "/estimate", name=f"Run {seed}", **own, **SMALL)
        assert "toasts" not in answer, answer
        run = answer["go"]["data"]["changes"]["run"]
        while not server.workspace.has(run):
            assert server.workspace.jobs.get(run).error is None
            assert "notice error" not in analyst.view("/fans", run=run)[0]
            pages += 1
            time.sleep(0.6)
        assert server.workspace.get(run).content["horizon"] == number + 1
        for path in ("/fans", chance.choice(["/regimes", "/diagnostics"])):
            page, header = analyst.view(path, run=run, variable="inflation", **{"target.inflation": target})
            assert "notice error" not in page
            assert re.findall(r'"value": "(run-\w+)"', re.sub(r'"data": \[.*?\]', "", header)) == [run]
            assert re.search(r'"pinned": \{[^}]*"run": "(run-\w+)"', page)[1] == run
            if path == "/fans":
                assert set(re.findall(r'"value": (1\.1\d\d7)\b[,}]', page)) == {target}
            pages += 1
    return pages


@pytest.mark.long
@pytest.mark.parametrize(("analysts", "seconds"), [(4, 0), pytest.param(20, 60, marks=pytest.mark.long)])
def test_analysts_get_no_errors_and_only_their_own_selections(tmp_path, analysts, seconds):
    with running(tmp_path, "gunicorn", workers=2, password=PASSWORD, prefix="/team") as server:
        for path in ("/", "/_dash-dependencies", "/files/dataset-example"):
            assert requests.get(server.url + path, timeout=60).status_code == 401
        assert requests.post(server.url + "/_dash-update-component", json={}, timeout=60).status_code == 401

        until = time.monotonic() + seconds
        with ThreadPoolExecutor(analysts) as threads:
            pages = list(threads.map(lambda number: work(server, number, until), range(analysts)))
        workers = server.workers()
        assert len(workers) == 3 and len({worker.ppid() for worker in workers}) == 1
    jobs = server.workspace.jobs.recent()
    print(f"{sum(pages)} pages and {len(jobs)} runs")
    assert len(jobs) >= analysts and not any(job.error or job.lost for job in jobs)
    assert not re.search("Traceback|ERROR", server.log.read_text())


@pytest.mark.long
def test_a_long_backtest_does_not_starve_a_quick_run(tmp_path, example, endless_spec):
    with running(tmp_path, workers=2) as server:
        jobs = server.workspace.jobs
        backtest = submit_backtest(server.workspace, {"TVAR": endless_spec}, example, "Long", first="2000", last="2010")
        wait_for(lambda: len(jobs.get(backtest.id).leases) == 2, "the backtest to take every worker")
        assert server.wait_for_job(submit_run(server.workspace, small_spec(), example, "Quick")).state == "done"
        assert jobs.get(backtest.id).parts_done == 0
