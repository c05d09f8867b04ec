"""A report as a PDF of slide-shaped pages, with vector charts and searchable text."""

import io

from matplotlib.backends.backend_pdf import PdfPages

from bvar_core.charts.render.printing import DPI, Paper, printing
from bvar_core.charts.render.sheet import PAGE, draw_house_marks, draw_page_number, sheets
from bvar_core.reports.report import Report


def write(report: Report) -> bytes:
    content = io.BytesIO()
    pages = [sheet for slide in report.with_sources() for sheet in sheets(slide.exhibit, slide.note)]
    with printing(), PdfPages(content, metadata={"Title": report.title, "Creator": "Fanlight"}) as document:
        for number, sheet in enumerate([None, *pages], 1):
            paper = Paper()
            if sheet is None:
                report.draw_cover(paper, PAGE)
            else:
                sheet.draw(paper)
                draw_page_number(paper, number)
            draw_house_marks(paper)
            document.savefig(paper.figure, dpi=DPI)
    return content.getvalue()
