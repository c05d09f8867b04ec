"""Overriding the reader's guesses, and answering its questions, without uploading again."""

from typing import Any

from dash import State, html
from dash.development.base_component import Component

from bvar_core.reading.questions import Account
from bvar_core.ui import kit
from bvar_core.ui.data import sheet
from bvar_core.ui.data.intake import sentence_case
from bvar_core.ui.kit import Page, fields
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.datasets import Problem, StoredDataset, load_dataset, reread

FOLDS = {"mean": "Mean", "sum": "Sum", "last": "Last value"}
_AUTOMATIC, _ERRORS = "automatic", "data-reading-errors"
_ENCODINGS = {
    "utf-8": "UTF-8",
    "utf-16": "UTF-16",
    "cp1250": "Central European (cp1250)",
    "cp1252": "Western (cp1252)",
    "cp1251": "Cyrillic (cp1251)",
    "koi8-r": "Cyrillic (KOI8-R)",
    "cp866": "DOS Cyrillic (cp866)",
    "cp1253": "Greek (cp1253)",
    "cp1254": "Turkish (cp1254)",
    "cp1257": "Baltic (cp1257)",
    "iso8859-2": "Latin 2 (ISO 8859-2)",
    "cp852": "DOS Latin 2 (cp852)",
    "mac-roman": "Mac Roman",
    "cp932": "Japanese (cp932)",
    "euc_jp": "Japanese (EUC-JP)",
    "gb18030": "Chinese (GB 18030)",
    "cp950": "Traditional Chinese (cp950)",
    "cp949": "Korean (cp949)",
}
_CHOICES = {
    "sheet": ("Sheet", "The sheet with the data.", {}),
    "encoding": ("Encoding", "Change it if accents look wrong.", _ENCODINGS),
    "separator": (
        "Separator",
        "What stands between cells.",
        {",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Bar", " ": "Spaces"},
    ),
    "decimal": ("Decimal mark", "Decides what 1,234 and 1.234 mean.", {".": "Point", ",": "Comma"}),
    "date_order": (
        "Dates",
        "Decides what 01/02/2024 means.",
        {"dmy": "Day first", "mdy": "Month first", "ymd": "Year first"},
    ),
    "layout": (
        "Layout",
        "Long form has one value to a row.",
        {"down": "Periods down", "across": "Periods across", "long": "Long form", "matrix": "Years by months"},
    ),
    "dash": ("A lone dash", "Some publishers write zero so.", {"missing": "Missing", "zero": "Zero"}),
    "dated_by": (
        "Irregular dates",
        "A policy rate holds until it changes.",
        {"change": "Dates of changes", "observation": "Dates of observations"},
    ),
}
_OF_FILE = (*_CHOICES, "block", "period_column", "header_row")
_OF_ALL = ("frequency", "fold", "incomplete", "projections")


def _id(option: str) -> str:
    return f"data-{option}"


def problem(dataset: StoredDataset, found: Problem) -> Component:
    if found.option is None:
        remedy = kit.hint("Your files are kept. Try the settings below, or correct the file and upload it again.")
        return kit.card(f"'{dataset.name}' could not be read", kit.notice(found.message, tone="error"), remedy)
    buttons = [
        _answer.button(sentence_case(meaning), dataset=dataset.id, file=found.file, option=found.option, value=value)
        for value, meaning in found.choices.items()
    ]
    return kit.card(f"A question about {found.file}", html.P(found.message), kit.row(*buttons))


@kit.action()
def _answer(workspace: Workspace, *, dataset: str, file: str, option: str, value: str) -> None:

    reading = load_dataset(workspace, dataset).record.reading
    change: dict[str, Any] = {option: value} if option in _OF_ALL else {"per_file": {file: {option: value}}}
    reread(workspace, dataset, reading.replace(**change))
    kit.redraw()


def form(page: Page, dataset: StoredDataset) -> list[Component | None]:
    record = dataset.record
    accounts = {account.file: account for account in record.accounts} or {
        record.files[0].name: Account(record.files[0].name)
    }
    # An unread dataset's last account is of the file that failed.
    default = list(accounts)[-1 if record.problem else 0]
    file = (
        page.choice("file", "File", list(accounts), default, help="Each has its own settings.")
        if len(accounts) > 1
        else default
    )
    account = accounts[file]
    return [
        sheet.card(page, dataset, account),
        kit.card(
            f"How {file} is read",
            html.P(" ".join(account.notes)) if account.notes else None,
            kit.columns(*_file_fields(account, record.reading.of_file(file).to_dict()), least=190),
            html.H3("All files together"),
            kit.columns(*_shared_fields(dataset), least=190),
            html.Div(id=_ERRORS),
            kit.row(
                _apply.button("Read again", look="primary", dataset=dataset.id, file=file),
                *(
                    _original.button("Download the original", dataset=dataset.id, file=file)
                    for own in record.files
                    if own.name == file
                ),
            ),
        ),
    ]


def _file_fields(account: Account, chosen: dict[str, Any]) -> list[Component]:
    controls = []
    for option, (label, explanation, choices) in _CHOICES.items():
        choices = {name: name for name in account.sheets} if option == "sheet" else choices
        found = account.detected.get(option)
        automatic = {
            _AUTOMATIC: f"Found: {choices.get(found, found)}" if found and option not in chosen else "Automatic"
        }
        unused = option in (("encoding", "separator") if account.sheets else ("sheet",))
        value = chosen.get(option, _AUTOMATIC)
        options = automatic | choices | ({value: value} if option in chosen and value not in choices else {})
        controls.append(fields.select(_id(option), label, options, value, help=explanation, disabled=unused))

    def found_as(option: str) -> str:
        return f"Found: {account.detected[option]}" if account.detected.get(option) else "Automatic"

    return [
        controls[0],
        fields.text(
            _id("block"),
            "Block",
            chosen.get("block"),
            help="Its number, or a range such as A3:D40.",
            placeholder="The whole sheet",
            debounce=False,
        ),
        *controls[1:],
        fields.text(
            _id("period_column"),
            "Column of periods",
            chosen.get("period_column"),
            help="Its header, or its letter.",
            placeholder=found_as("period_column"),
            debounce=False,
        ),
        fields.number(
            _id("header_row"),
            "Header row",
            chosen.get("header_row"),
            help="The row of names, or of periods across.",
            placeholder=found_as("header_row"),
            debounce=False,
        ),
    ]


def _shared_fields(dataset: StoredDataset) -> list[Component]:
    reading = dataset.record.reading
    frequencies = {_AUTOMATIC: "Automatic", "M": "Monthly", "Q": "Quarterly", "A": "Annual"}
    same = isinstance(reading.fold, str)
    return [
        fields.select(
            _id("frequency"),
            "Frequency",
            frequencies,
            reading.frequency or _AUTOMATIC,
            help="Finer series are folded to it.",
        ),
        fields.select(
            _id("fold"),
            "Fold by",
            FOLDS if same else {_AUTOMATIC: "As set for each series", **FOLDS},
            str(reading.fold) if same else _AUTOMATIC,
            help="Each series can have its own, under Transformations.",
        ),
        fields.select(
            _id("incomplete"),
            "An incomplete period",
            {"drop": "Leave it empty", "keep": "Keep it, with a warning"},
            reading.incomplete,
            help="Such as a quarter with one month out. Left empty, it is nowcast.",
        ),
        fields.select(
            _id("projections"),
            "Rows headed as projections",
            {"drop": "Leave them out", "keep": "Read them as data"},
            reading.projections or "keep",
            help="As in a stress test's workbook, below its history.",
        ),
    ]


@kit.action(*(State(_id(option), "value") for option in (*_OF_FILE, *_OF_ALL)), errors=_ERRORS)
def _apply(workspace: Workspace, *values: Any, dataset: str, file: str) -> None:

    given = {
        option: None if value in ("", _AUTOMATIC) else value
        for option, value in zip((*_OF_FILE, *_OF_ALL), values, strict=True)
    }
    given["header_row"] = fields.read_number(given["header_row"], "'Header row'", whole=True)
    record = load_dataset(workspace, dataset).record
    reading, shared = record.reading, {option: given.pop(option) for option in _OF_ALL}
    before = reading.of_file(file)
    if given["sheet"] != before.sheet and given["block"] == before.block:
        # It was a block of the other sheet.
        given["block"] = None
    # What held for every file is written out for each, so that this one can go back to automatic.
    names = {*reading.per_file, *(account.file for account in record.accounts)}
    others = {name: reading.of_file(name).model_dump(include=set(_OF_FILE)) for name in names}
    per_file = {name: own for name, own in (others | {file: given}).items() if any(own.values())}
    changed = reading.parse(
        {**shared, "fold": shared["fold"] or reading.fold, "derived": reading.derived, "per_file": per_file}
    )
    if reread(workspace, dataset, changed).record.problem is None:
        kit.toast("Read again with these settings.")
        kit.change(tab=None)
    else:
        kit.redraw()


@kit.action()
def _original(workspace: Workspace, *, dataset: str, file: str) -> None:

    for source in load_dataset(workspace, dataset).sources():
        if source.name == file:
            kit.download(source.content, source.name)
