"""Data: was my file read correctly?"""

from typing import Any

from bvar_core.errors import InputError
from bvar_core.ui import kit
from bvar_core.ui.data import intake, overview, series, settings
from bvar_core.ui.kit import Page
from bvar_core.workspace.items.datasets import EXAMPLE_ID, KIND, StoredDataset, list_datasets, load_dataset

_TABS = {
    "overview": "Overview",
    "table": "Numbers",
    "series": "Transformations",
    "derived": "Derived series",
    "reading": "How it is read",
}


def layout(page: Page) -> list[Any]:

    items = {item.id: item for item in list_datasets(page.workspace, unread=True)}
    chosen = wanted if (wanted := page.get("dataset")) in items else next(iter(items))
    picker = kit.setting("dataset", resets=["series", "its-", "file", "find", "from", "rerun"])
    page.panel.append(kit.fields.select(picker, "Dataset", {key: item.name for key, item in items.items()}, chosen))
    damaged = kit.damaged_items(page.workspace, KIND)
    try:
        dataset = load_dataset(page.workspace, chosen)
        return [*damaged, *_content(page, dataset)]
    except InputError as error:
        page.tab_bar, page.tools, page.panel[1:] = None, [kit.item_menu(items[chosen])], intake.controls()
        return [*damaged, kit.problem(error)]


def _content(page: Page, dataset: StoredDataset) -> list[Any]:
    if dataset.record.problem:
        page.tools.append(kit.item_menu(dataset.item))
        form = settings.form(page, dataset)
        _offer_upload(page)
        return [settings.problem(dataset, dataset.record.problem), *form]
    page.tools += _tools(dataset)
    match page.tabs(_TABS):
        case "series":
            return series.transformation(page, dataset)
        case "derived":
            return series.derivation(page, dataset)
        case "reading":
            return settings.form(page, dataset)
        case "table":
            _offer_upload(page)
            return [overview.table(page, dataset)]
    _offer_upload(page)
    return [_reruns(page), overview.summary(dataset), overview.plots(page, dataset)]


def _offer_upload(page: Page) -> None:
    page.group("Your own data")
    page.panel += intake.controls()


def _tools(dataset: StoredDataset) -> list[Any]:

    estimate = kit.link_button("Estimate on this", kit.href("/estimate", dataset=dataset.id), primary=True)
    if dataset.id == EXAMPLE_ID:
        return [estimate]
    return [
        intake.ask_for_vintage.button("New vintage", picture="repeat", dataset=dataset.id),
        estimate,
        kit.item_menu(dataset.item, intake.ask_for_more.menu_item("Add files", picture="plus", dataset=dataset.id)),
    ]


def _reruns(page: Page) -> Any:
    if page.get("rerun") is None:
        return None
    jobs = [job for job_id in page.get_all("rerun") if (job := page.workspace.jobs.get(job_id))]
    rows = [
        kit.notice(
            f"{job.name} is done.",
            tone="good",
            action=kit.link_button("See the fan", kit.href("/fans", run=job.result)),
        )
        if job.state == "done"
        else kit.job_progress(job)
        for job in jobs
    ]
    return kit.card(
        "The new vintage is in", *rows, help="Its specs are run again." if jobs else "No spec was run again."
    )
