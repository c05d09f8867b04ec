from dataclasses import replace

import pytest

from bvar_core.errors import InputError
from bvar_core.reading.reader import Source, read_dataset
from bvar_core.spec import Reading, Variable
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.datasets import (
    EXAMPLE_ID,
    add_dataset,
    list_datasets,
    load_dataset,
    reread,
    set_variable,
)
from bvar_core.workspace.items.rounds.vintages import new_vintage
from bvar_core.workspace.items.runs import open_run, submit_run
from bvar_core.workspace.queue.worker import drain

QUICK = {"model": {"lags": 1}, "forecast": {"paths": 100}, "sampler": {"chains": 1, "draws": 20, "burn": 5}}


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path)


def download(example, column, last, name=None):
    return Source.of_text(example.loc["2000Q1":last, [column]].to_csv(), name or f"{column}.csv")


def test_the_example_is_there_at_first_start(workspace, example):
    assert [item.id for item in list_datasets(workspace)] == [EXAMPLE_ID]
    dataset = load_dataset(workspace, EXAMPLE_ID)
    assert dataset.frame.equals(example)
    assert dataset.default_spec("tvar").names == ["gdp", "inflation", "rate", "spread"]
    assert "McCracken and Ng" in dataset.credit


def test_a_question_is_answered_without_the_file(workspace):
    original = Source.of_text("date,x\n01/02/2024,1\n01/03/2024,2\n", "..\\../Čísla.csv")
    dataset = add_dataset(workspace, [original])
    assert (dataset.name, dataset.record.problem.option) == ("Čísla", "date_order")
    assert [len(list_datasets(workspace, unread=unread)) for unread in (False, True)] == [1, 2]
    dataset = reread(workspace, dataset.id, Reading(date_order="dmy"))
    assert list(map(str, dataset.frame.index)) == ["2024-02", "2024-03"]
    assert dataset.sources() == [Source("Čísla.csv", original.content)]


def test_a_setting_that_fails_loses_nothing(workspace, example):
    dataset = add_dataset(workspace, [download(example, "GDPC1", "2010Q4")])
    with pytest.raises(InputError, match="cannot be made monthly"):
        reread(workspace, dataset.id, Reading(frequency="M"))
    assert load_dataset(workspace, dataset.id).record == dataset.record


def test_the_default_spec_reads_the_files_as_the_page_did(workspace, example):
    dataset = add_dataset(workspace, [download(example, column, "2010Q4") for column in ("GDPC1", "FEDFUNDS")])
    set_variable(workspace, dataset.id, Variable(column="FEDFUNDS", name="rate", transform="diff"))
    dataset = reread(workspace, dataset.id, Reading(frequency="A", fold="last"))
    spec = dataset.default_spec()
    assert [(v.name, v.transform) for v in spec.variables] == [("GDPC1", "log_diff_annualised"), ("rate", "diff")]
    assert read_dataset(dataset.sources(), spec.data).frame.equals(dataset.frame)
    assert len(list(dataset.item.folder.glob("table-*"))) == 1
    with pytest.raises(InputError, match="already called 'rate'"):
        set_variable(workspace, dataset.id, Variable(column="GDPC1", name="rate"))


def test_a_damaged_dataset_says_so(workspace, example):
    dataset = add_dataset(workspace, [download(example, "GDPC1", "2010Q4")])
    dataset.item.file(dataset.record.table).write_bytes(b"PK")
    with pytest.raises(InputError, match="'GDPC1' is damaged"):
        load_dataset(workspace, dataset.id).default_spec()
    workspace.update(dataset.id, lambda item: replace(item, content={"files": 3}))
    with pytest.raises(InputError, match="'GDPC1' is damaged"):
        load_dataset(workspace, dataset.id)


def test_a_new_vintage_reruns_each_spec_once_and_old_runs_keep_their_data(workspace, example):
    columns = ("GDPC1", "FEDFUNDS")
    dataset = add_dataset(workspace, [download(example, column, "2015Q4") for column in columns])
    spec = dataset.default_spec().replace(**QUICK)
    first = submit_run(workspace, spec, dataset.frame, "Main", depends_on=[dataset.id])
    submit_run(workspace, spec.replace(data={"end": "2012Q4"}), dataset.frame, "Cut", depends_on=[dataset.id])
    drain(workspace)

    for last in ("2016Q1", "2016Q2"):
        vintage = new_vintage(
            workspace, dataset.id, [download(example, column, last, f"{column} (1).csv") for column in columns]
        )
        drain(workspace)
        runs = {job.name: open_run(workspace, workspace.jobs.get(job.id).result) for job in vintage.jobs}
        ends = {name: str(run.sample.periods[-1]) for name, run in runs.items()}
        assert ends == {f"Main · data to {last}": last, f"Cut · data to {last}": "2012Q4"}
    assert str(open_run(workspace, workspace.jobs.get(first.id).result).data.index[-1]) == "2015Q4"
    assert len(list(vintage.dataset.item.folder.glob("original-*"))) == 2

    with pytest.raises(InputError, match="The new files lack 'FEDFUNDS'"):
        new_vintage(workspace, dataset.id, [download(example, "GDPC1", "2017Q1", "other.csv")])
    assert load_dataset(workspace, dataset.id).record == vintage.dataset.record


def test_a_new_file_replaces_only_its_namesake(workspace, example):
    dataset = add_dataset(workspace, [download(example, column, "2015Q4") for column in ("GDPC1", "FEDFUNDS")])
    frame = new_vintage(workspace, dataset.id, [download(example, "FEDFUNDS", "2016Q1")]).dataset.frame
    assert [str(frame[column].last_valid_index()) for column in frame] == ["2015Q4", "2016Q1"]
