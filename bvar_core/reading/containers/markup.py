"""Tables in HTML or in Excel's 2003 XML, which many sites hand out under the name .xls."""

import re
from html.parser import HTMLParser

from bvar_core.reading.cells.grid import Grid, check_size

_WIDEST_SPAN = 20_000


def is_markup(text: str) -> bool:
    return re.match(r"\s*<[?!a-zA-Z]", text) is not None and re.search(r"(?i)<(?:ss:)?table\b", text) is not None


def markup_grid(text: str) -> Grid:
    """The largest table."""
    parser = _Tables()
    parser.feed(text)
    rows = max(parser.tables, key=lambda table: sum(map(len, table)))
    return Grid.of_rows([[cell.strip() for cell in row] for row in rows])


class _Tables(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tables: list[list[list[str]]] = [[]]
        self._cell: int | None = None
        self._cells = 0
        self._footnote = False
        self._covered: dict[int, int] = {}
        """For a column under a cell that spans rows, the first row that is free again."""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag, rows = tag.removeprefix("ss:"), self.tables[-1]
        self._footnote = tag in ("sup", "comment") or self._footnote
        if tag == "table":
            self.tables.append([])
            self._cell, self._covered = None, {}
        elif tag in ("tr", "row"):
            rows.append([])
            self._cell = None
        elif tag in ("td", "th", "cell") and rows:
            self._open_cell(
                {
                    key: min(int(value), _WIDEST_SPAN)
                    for key, value in attrs
                    if value and re.fullmatch("[0-9]{1,9}", value)
                }
            )
        elif tag == "br":
            self.handle_data(" ")

    def _open_cell(self, sizes: dict[str, int]) -> None:
        rows = self.tables[-1]
        row, before = rows[-1], len(rows[-1])
        row += [""] * (sizes.get("ss:index", 1) - 1 - len(row))
        while self._covered.get(len(row), 0) > len(rows):
            row.append("")
        self._cell, self._footnote = len(row), False
        row += [""] * max(sizes.get("colspan", 1), sizes.get("ss:mergeacross", 0) + 1)
        self._covered |= dict.fromkeys(range(self._cell, len(row)), len(rows) + sizes.get("rowspan", 1))
        self._cells += len(row) - before
        check_size(len(rows), self._cells)

    def handle_endtag(self, tag: str) -> None:
        tag = tag.removeprefix("ss:")
        self._footnote = self._footnote and tag not in ("sup", "comment")
        if tag in ("td", "th", "cell", "table"):
            self._cell = None

    def handle_data(self, data: str) -> None:
        if self._cell is not None and not self._footnote:
            self.tables[-1][-1][self._cell] += data
