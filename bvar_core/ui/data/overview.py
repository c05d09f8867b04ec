"""What was read: in words, as small plots and as a grid."""

import base64
import math
from typing import Any

import pandas as pd
from dash import dcc, html
from dash.development.base_component import Component

from bvar_core.csv_text import csv_text
from bvar_core.data.advice import series_cautions
from bvar_core.data.transforms import TRANSFORMATIONS
from bvar_core.reading.cells.timeline import ADJECTIVES
from bvar_core.reading.cells.words import unaccented
from bvar_core.reading.gaps import gaps
from bvar_core.reading.periods import periods_per_year
from bvar_core.ui import kit
from bvar_core.ui.kit import Page
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.datasets import StoredDataset, load_dataset

_SERIES_AT_ONCE = 24
_SHORT_NAME = 11
_PLOT_WIDTH, _PLOT_HEIGHT = 240, 56
_FIND, _SHEET = "find", "from"


def summary(dataset: StoredDataset) -> Component:

    frame, record = dataset.frame, dataset.record
    return kit.card(
        dataset.name,
        kit.facts(
            ("Frequency", ADJECTIVES[12 // periods_per_year(frame.index)].capitalize()),
            ("Periods", f"{frame.index[0]} to {frame.index[-1]}"),
            ("Series", f"{frame.shape[1]:,}"),
        ),
        *(kit.notice(warning, tone="warning") for warning in record.warnings[:5]),
        kit.fold(f"{len(record.warnings) - 5} more warnings", kit.bullets(record.warnings[5:]))
        if record.warnings[5:]
        else None,
        kit.bullets(record.notes),
        kit.hint(f"Source: {dataset.credit}.") if dataset.credit else None,
        tools=[kit.changing.button("Not right? Change it", look="subtle", to={"tab": "reading"})],
    )


def plots(page: Page, dataset: StoredDataset) -> Component:
    columns, finder = _chosen_series(page, dataset)
    tiles = html.Div([_tile(dataset, column) for column in columns], className="series-tiles")
    return kit.card("Series", finder, tiles, help="As read. Choose one to see or change how it enters a model.")


def table(page: Page, dataset: StoredDataset) -> Component:
    columns, finder = _chosen_series(page, dataset)
    frame = dataset.frame[columns].iloc[::-1]
    headings = {"period": "Period"} | {f"c{place}": column for place, column in enumerate(columns)}
    rows = [
        dict(
            zip(
                headings,
                [str(period), *("" if math.isnan(value) else f"{value:.10g}" for value in values)],
                strict=True,
            )
        )
        for period, values in zip(frame.index, frame.to_numpy().tolist(), strict=True)
    ]
    grid: Any = kit.grid("data-grid", headings, rows)
    if max(map(len, columns)) > _SHORT_NAME:
        # Long names often differ only at their ends.
        grid.children.defaultColDef |= {"wrapHeaderText": True, "autoHeaderHeight": True, "minWidth": 200}
    return kit.card(
        dataset.name,
        finder,
        grid,
        help="As read, newest first. An empty cell is a missing value.",
        tools=[_download.button("Download as CSV", picture="download", dataset=dataset.id)],
    )


@kit.action()
def _download(workspace: Workspace, *, dataset: str) -> None:

    stored = load_dataset(workspace, dataset)
    kit.download(csv_text(stored.frame, index=True).encode("utf-8-sig"), f"{stored.name[:80]}.csv")


def _chosen_series(page: Page, dataset: StoredDataset) -> tuple[list[str], Component | None]:
    """The series in sight, and the controls that bring others into it."""

    if dataset.frame.shape[1] <= _SERIES_AT_ONCE:
        return list(dataset.frame), None
    sought = page.get(_FIND) or ""
    titles = {variable.column: variable.title for variable in dataset.record.variables}
    found = [
        column
        for column in dataset.frame
        if all(word in unaccented(f"{column} {titles.get(column, '')}") for word in unaccented(sought).split())
    ]
    first = max(min(int(page.get_number(_SHEET) or 0), len(found) - 1), 0)
    shown = found[first : first + _SERIES_AT_ONCE]
    finder = kit.row(
        kit.fields.text(kit.setting(_FIND, resets=[_SHEET]), "Find series", sought, placeholder="Part of a name"),
        kit.changing.button("Previous", disabled=first == 0, to={_SHEET: first - _SERIES_AT_ONCE}),
        kit.changing.button("Next", disabled=first + len(shown) >= len(found), to={_SHEET: first + _SERIES_AT_ONCE}),
        kit.hint(
            f"{first + 1} to {first + len(shown)} of {len(found)}" if found else "No series has that in its name."
        ),
    )
    return shown, html.Div(finder, className="series-finder")


def _tile(dataset: StoredDataset, column: str) -> Component:

    series, variable = dataset.frame[column], dataset.variable(column)
    last = series.last_valid_index()
    flags = [
        f"Gaps: {holes}" if (holes := gaps(series)) else "",
        "Ends early" if last < series.index[-1] else "",
        "Trending or seasonal, and untreated" if series_cautions(series, variable.transform) else "",
    ]
    treatment = TRANSFORMATIONS[variable.transform].description
    parts = [
        html.Strong(column, title=column),
        html.Img(src=_small_plot(series), alt=""),
        html.Span(f"{series.first_valid_index()} to {last} · latest {series[last]:,.6g}", className="help"),
        html.Span(
            f"{variable.title}: {treatment.lower()}" if variable.title != column else treatment, className="help"
        ),
        html.Span(" · ".join(filter(None, flags)), className="flag") if any(flags) else None,
    ]
    return dcc.Link(
        parts, href=kit.href("/data", dataset=dataset.id, tab="series", series=column), className="series-tile"
    )


def _small_plot(series: pd.Series) -> str:
    """An SVG line on the dataset's whole span, so that late starts and early ends show. Plotly is slow by the dozen."""
    values = series / (series.abs().max() or 1)
    low, high = values.min(), values.max()
    heights = (high - values) / (high - low) if high > low else values * 0 + 0.5
    path, drawing = [], False
    for place, height in enumerate(heights.tolist()):
        if not math.isnan(height):
            point = (
                f"{2 + (_PLOT_WIDTH - 4) * place / max(len(series) - 1, 1):.1f} {2 + (_PLOT_HEIGHT - 4) * height:.1f}"
            )
            # A line of no length shows a lone value as a dot.
            path.append(f"L{point}" if drawing else f"M{point}h0")
        drawing = not math.isnan(height)
    drawing_text = (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_PLOT_WIDTH} {_PLOT_HEIGHT}" '
        'preserveAspectRatio="none">'
        f'<path d="{"".join(path)}" fill="none" stroke="#1d4f80" stroke-width="1.4" stroke-linecap="round" '
        'stroke-linejoin="round" vector-effect="non-scaling-stroke"/></svg>'
    )
    return "data:image/svg+xml;base64," + base64.b64encode(drawing_text.encode()).decode()
