"""A report as one interactive HTML file that needs no network."""

import json
from html import escape

from plotly.offline import get_plotlyjs

from bvar_core.charts.description.chart import Chart, Table, Text
from bvar_core.charts.description.style import ALERT, ALERT_GROUND, GRID, INK, MUTED, WARNING, current_style
from bvar_core.charts.render.plotly import FONT, PLOTLY_CONFIG, to_plotly
from bvar_core.charts.render.text import printable
from bvar_core.notices import SERIOUS
from bvar_core.reports.report import Report, Slide

# The browser itself then refuses any request the file might make.
_POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
_CSS = f"""
body {{ max-width: 1040px; min-width: 900px; margin: 0 auto; padding: 32px; color: {INK}; font: 16px/1.45 {FONT}; }}
header img {{ float: right; max-width: 180px; max-height: 56px; }}
h1 {{ margin: 0; font-size: 30px; }}
h2 {{ margin: 0 0 8px; font-size: 20px; }}
h1, h2, p, li {{ overflow-wrap: anywhere; }}
p {{ margin: 6px 0; }}
section {{ margin-top: 32px; padding-top: 24px; border-top: 1px solid {GRID}; break-inside: avoid; }}
.marking {{ position: sticky; z-index: 9; top: 0; padding: 6px 0; background: #fff; font-size: 13px; }}
.marking {{ color: {WARNING}; font-weight: 600; }}
.serious {{ margin: 12px 0; padding: 4px 14px; border-left: 5px solid {ALERT}; background: {ALERT_GROUND}; }}
.serious .verdict {{ color: {ALERT}; font-weight: 700; }}
.caution {{ color: {WARNING}; font-size: 14px; }}
.note {{ color: {MUTED}; white-space: pre-line; }}
.source {{ color: {MUTED}; font-size: 12px; }}
.scrolling {{ margin-bottom: 12px; overflow-x: auto; }}
table {{ width: 100%; border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums; }}
th, td {{ padding: 5px 8px; border-bottom: 1px solid {GRID}; text-align: left; vertical-align: top; }}
th {{ border-color: {INK}; color: {MUTED}; vertical-align: bottom; }}
.figure {{ text-align: right; }}
td.figure {{ white-space: nowrap; }}
"""
_DRAW = """
for (const source of document.querySelectorAll("script[type='application/json']")) {
  Plotly.newPlot(source.previousElementSibling, JSON.parse(source.textContent));
}
"""


def write(report: Report) -> bytes:
    style = current_style()
    logo = f'<img alt="" src="data:image/png;base64,{style.logo}">' if style.logo else ""
    # The first exhibit stands right under the header, so what it says need not be said there.
    unsaid = [] if report.slides and report.slides[0].exhibit.serious == report.serious else report.serious
    page = f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=964">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}"><link rel="icon" href="data:,">
<title>{_text(report.title)}</title><style>{_CSS}</style></head>
<body>{_paragraph(style.marking, "marking")}
<header>{logo}<h1>{_text(report.title)}</h1>{_paragraph(report.subtitle, "note")}{_alert(unsaid)}</header>
<main>{"".join(map(_section, report.with_sources()))}</main>
<script>{get_plotlyjs()}</script>
<script>{_DRAW}</script>
</body></html>"""
    return page.encode()


def _text(text: str) -> str:
    return escape(printable(text))


def _paragraph(text: str, look: str) -> str:
    return f'<p class="{look}">{_text(text)}</p>' if text else ""


def _alert(warnings: list[str]) -> str:
    listed = "".join(_paragraph(warning, "reason") for warning in warnings)
    return f'<div class="serious">{_paragraph(SERIOUS, "verdict")}{listed}</div>' if warnings else ""


def _section(slide: Slide) -> str:
    exhibit = slide.exhibit
    parts = [
        f"<h2>{_text(exhibit.title)}</h2>",
        _paragraph(exhibit.subtitle, "note"),
        _alert(exhibit.serious),
        _body(exhibit),
        _paragraph(exhibit.sentence, "sentence"),
        _paragraph(slide.note, "note"),
        _paragraph(exhibit.caution, "caution"),
        _paragraph(exhibit.source, "source"),
    ]
    return f"<section>{''.join(parts)}</section>\n"


def _body(exhibit: Chart | Table | Text) -> str:
    if isinstance(exhibit, Text):
        return f"<ul>{''.join(f'<li>{_text(point)}</li>' for point in exhibit.points)}</ul>"
    return _chart(exhibit) if isinstance(exhibit, Chart) else _table(exhibit)


def _chart(chart: Chart) -> str:
    figure = to_plotly(chart, width=900, scale=1.1) | {"config": PLOTLY_CONFIG | {"responsive": True}}
    # No name can close the script element once every < is escaped.
    data = json.dumps(figure, allow_nan=False).replace("<", "\\u003c")
    holder = (
        f'<div role="figure" aria-label="{_text(chart.title)}" style="height:{figure["layout"]["height"]}px"></div>'
    )
    return f'{holder}<script type="application/json">{data}</script>'


def _table(table: Table) -> str:
    looks = ["figure" if table.is_numeric(index) else "text" for index in range(len(table.columns))]

    def row(tag: str, texts: list[str]) -> str:
        cells = (f'<{tag} class="{look}">{_text(text)}</{tag}>' for text, look in zip(texts, looks, strict=True))
        return f"<tr>{''.join(cells)}</tr>"

    head, body = row("th", [column.name for column in table.columns]), (row("td", texts) for texts in table.text_rows())
    content = f"<table><thead>{head}</thead><tbody>{''.join(body)}</tbody></table>"
    return f'<div class="scrolling" tabindex="0" role="group" aria-label="{_text(table.title)}">{content}</div>'
