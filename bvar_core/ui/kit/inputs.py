"""Bringing tables in: from a file, from the clipboard, or cell by cell."""

import base64
import binascii
from collections.abc import Mapping, Sequence
from typing import Any

import dash_ag_grid as dag
import dash_mantine_components as dmc
from dash import dcc, html
from dash.development.base_component import Component

from bvar_core import limits
from bvar_core.errors import InputError
from bvar_core.reading.reader import Source
from bvar_core.ui.kit.blocks import icon
from bvar_core.ui.kit.fields import Id

_GRID_THEME = (
    "themeQuartz.withParams({accentColor: '#1d4f80', fontFamily: 'inherit', fontSize: 13, headerFontSize: 12, "
    "headerBackgroundColor: '#f5f7f9', borderColor: '#e0e5eb', spacing: 6})"
)
GRID_ROW, _GRID_ROWS_SHOWN = 32, 14
GRID_OPTIONS: Any = {
    "theme": {"function": _GRID_THEME},
    "rowHeight": GRID_ROW,
    "singleClickEdit": True,
    "stopEditingWhenCellsLoseFocus": True,
    "enterNavigatesVerticallyAfterEdit": True,
    "suppressFieldDotNotation": True,
    "suppressMovableColumns": True,
}


def upload(id: Id, text: str, *, help: str | None = None, multiple: bool = False) -> Component:
    """A place to drop files or choose them. Pass its `contents` and `filename` to `uploaded`."""
    parts = [icon("upload"), html.Strong(text), html.Span(help, className="help")]
    # assets/transfer.js stops what is over the limit, since the server would turn it away unread.
    limit: dict[str, Any] = {"data-upload-limit": str(limits.UPLOAD_BYTES)}
    button = html.Button(parts, className="drop", **limit)
    return dcc.Upload(button, id=id, multiple=multiple, className_active="dropping", style_active={})


def uploaded(contents: str | list[str] | None, names: str | list[str] | None) -> list[Source]:
    if not contents or not names:
        return []
    if isinstance(contents, str):
        return [_decoded(contents, str(names))]
    return [_decoded(*file) for file in zip(contents, names, strict=True)]


def _decoded(content: str, name: str) -> Source:

    if len(content) * 3 // 4 > limits.UPLOAD_BYTES:
        raise InputError(f"'{name}' is larger than {limits.UPLOAD_BYTES // 2**20} MB. Keep only what you need in it.")
    try:
        return Source(name, base64.b64decode(content.partition(",")[2]))
    except binascii.Error:
        raise InputError(f"'{name}' was damaged on its way. Upload it again.") from None


def paste_box(id: Id, label: str = "Or paste cells from a spreadsheet", *, help: str | None = None) -> Component:
    """Read its `value` as the `State` of a button's action."""
    return dmc.Textarea(
        id=id,
        value="",
        label=label,
        description=help,
        inputWrapperOrder=["label", "input", "description"],
        autosize=True,
        minRows=3,
        maxRows=8,
        spellCheck=False,
        styles={"input": {"fontFamily": "monospace", "whiteSpace": "pre"}},
    )


def grid(
    id: Id, columns: Mapping[str, str], rows: Sequence[Mapping[str, Any]], *, editable: Sequence[str] = ()
) -> Component:
    """`columns` gives headings by key; the first stays in sight. Edits come back in `rowData`, as the text typed."""
    definitions: list[Any] = [
        {"field": key, "headerName": heading, "headerTooltip": heading, "editable": key in editable}
        | ({"type": "rightAligned"} if place else {"pinned": "left", "minWidth": 100, "flex": 0, "width": 110})
        for place, (key, heading) in enumerate(columns.items())
    ]
    # Long headings wrap, at about 11 letters to a line.
    header = 36 + 16 * min(max(map(len, columns.values())) // 11, 4)
    cells = dag.AgGrid(
        id=id,
        columnDefs=definitions,
        rowData=[dict(row) for row in rows],
        defaultColDef={"flex": 1, "minWidth": 110, "sortable": False, "cellDataType": False, "wrapHeaderText": True},
        dashGridOptions=GRID_OPTIONS | {"headerHeight": header},
        style={"height": header + 20 + GRID_ROW * min(max(len(rows), 2), _GRID_ROWS_SHOWN)},
    )
    return html.Div(cells, className="cells")
