"""The sheet itself, with the cells that were used marked, and the choice of its block."""

from collections.abc import Iterator
from typing import Any

from dash import html
from dash.development.base_component import Component

from bvar_core.errors import InputError
from bvar_core.reading.blocks.excerpts import Excerpt, excerpt_of
from bvar_core.reading.blocks.finding import is_range
from bvar_core.reading.cells.grid import letters
from bvar_core.reading.periods import periods_per_year
from bvar_core.reading.questions import Account
from bvar_core.reading.reader import data_files
from bvar_core.ui import kit
from bvar_core.ui.kit import Page
from bvar_core.ui.kit.blocks import scrolling
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.datasets import StoredDataset, load_dataset, reread

_ROLES = {"periods": "Periods", "names": "Names", "values": "Values", "unused": "Numbers not used"}
_ROW, _COLUMN, _ERRORS = "from-row", "from-column", "data-block-errors"
_LONGEST_TEXT, _MOST_BLOCKS, _FEW_BLOCKS = 200, 100, 4


def card(page: Page, dataset: StoredDataset, account: Account) -> Component | None:
    """None if the file cannot be opened, which the page says already."""
    reading = dataset.record.reading.of_file(account.file)
    months = None if dataset.record.problem else 12 // periods_per_year(dataset.frame.index)
    row, column = (None if (at := page.get_number(name)) is None else int(at) for name in (_ROW, _COLUMN))
    sources = dataset.sources()
    try:
        members = (member for source in sources for member in data_files(source))
        if (source := next((member for member in members if member.name == account.file), None)) is None:
            return None
        excerpt = excerpt_of(source, reading, account, months, row, column)
    except InputError:
        return None
    sheet, marked = account.detected.get("sheet"), any(block.marks for block in account.blocks)
    key = [html.Span(label, className=role) for role, label in _ROLES.items()]
    whole = _pick.button("Read the whole sheet", dataset=dataset.id, file=account.file, block=None)
    return kit.card(
        f"Sheet '{sheet}' of {account.file}" if sheet else account.file,
        None if is_range(reading.block) else _blocks(dataset, account),
        html.Div(id=_ERRORS),
        html.Div(key, className="sheet-key") if marked else None,
        html.Div(scrolling(_table(excerpt, marked), f"The cells of {account.file}"), className="sheet"),
        help=f"{excerpt.height:,} rows and {excerpt.width:,} columns, as they stand in the file.",
        tools=[whole] if reading.block else [],
    )


def _blocks(dataset: StoredDataset, account: Account) -> Component | None:
    if len(account.blocks) < 2:
        return None
    used = [bool(block.marks) and not dataset.record.problem for block in account.blocks]
    rows = [
        [
            number,
            block.cells,
            block.title[:_LONGEST_TEXT],
            block.periods,
            "The one that is read"
            if used[number - 1] and sum(used) == 1
            else _pick.button("Read only this", look="subtle", dataset=dataset.id, file=account.file, block=number),
        ]
        for number, block in enumerate(account.blocks[:_MOST_BLOCKS], 1)
    ]
    table = kit.plain_table(["Block", "Cells", "Title", "Periods", ""], rows, label="The sheet's blocks")
    return table if len(rows) <= _FEW_BLOCKS else kit.fold(f"Choose one of {len(account.blocks)} blocks", table)


@kit.action(errors=_ERRORS)
def _pick(workspace: Workspace, *, dataset: str, file: str, block: int | None) -> None:
    reading = load_dataset(workspace, dataset).record.reading
    reread(workspace, dataset, reading.replace(per_file={file: {"block": block}}))
    kit.redraw()


def _with_gaps(places: list[int], count: int) -> Iterator[int | range]:
    """The position of each in the list, and the stretches that lie between them."""
    for at, (before, place) in enumerate(zip([-1, *places], [*places, count], strict=True)):
        if place > before + 1:
            yield range(before + 1, place)
        if at < len(places):
            yield at


def _table(excerpt: Excerpt, marked: bool) -> Component:
    columns = list(_with_gaps(excerpt.columns, excerpt.width))
    head = [
        html.Th(letters(excerpt.columns[at]) if isinstance(at, int) else _more(_COLUMN, at), scope="col")
        for at in columns
    ]
    rows = []
    for row in _with_gaps(excerpt.rows, excerpt.height):
        if isinstance(row, range):
            rows.append(html.Tr([html.Td(), html.Td(_more(_ROW, row), colSpan=len(columns))], className="gap"))
            continue
        cells = [_cell(*excerpt.cells[row][at], marked) if isinstance(at, int) else html.Td() for at in columns]
        rows.append(html.Tr([html.Th(excerpt.rows[row] + 1, scope="row"), *cells]))
    return html.Table([html.Thead(html.Tr([html.Td(), *head])), html.Tbody(rows)])


def _more(setting: str, gap: range) -> Component:
    ends = [str(at + 1) if setting == _ROW else letters(at) for at in dict.fromkeys((gap[0], gap[-1]))]
    noun = f" row{'s' * (len(gap) > 1)}" if setting == _ROW else ""
    return kit.changing.button(f"Show{noun} {' to '.join(ends)}", look="subtle", to={setting: gap.start})


def _cell(text: str, role: str, marked: bool) -> Component:
    text = text[:_LONGEST_TEXT]
    if not (role and marked):
        return html.Td(text, title=text) if text else html.Td()
    properties: dict[str, Any] = {"className": role, "title": f"{_ROLES[role]}: {text}"}
    return html.Td(text, **properties)
