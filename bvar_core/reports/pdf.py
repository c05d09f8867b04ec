"""A report as a PDF of slide-shaped pages, with vector charts and searchable text."""

import io

import matplotlib
from matplotlib.backends.backend_pdf import PdfPages

from bvar_core.charts.render.fonts import is_truetype
from bvar_core.charts.render.printing import DPI, Paper, printing
from bvar_core.charts.render.sheet import PAGE, draw_house_marks, draw_page_number, sheets
from bvar_core.reports.report import Report


def write(report: Report) -> bytes:
    content = io.BytesIO()
    pages = [sheet for slide in report.with_sources() for sheet in sheets(slide.exhibit, slide.note)]
    with printing():
        papers = [Paper() for _ in range(1 + len(pages))]
        report.draw_cover(papers[0], PAGE)
        for number, (sheet, paper) in enumerate(zip(pages, papers[1:], strict=True), 2):
            sheet.draw(paper)
            draw_page_number(paper, number)
        for paper in papers:
            draw_house_marks(paper)
        faces = {face for paper in papers for face in paper.choose_fonts()}
        # Type 42 keeps the fonts as they are, but Matplotlib would label any font in it as TrueType.
        matplotlib.rcParams["pdf.fonttype"] = 42 if all(map(is_truetype, faces)) else 3
        with PdfPages(content, metadata={"Title": report.title, "Creator": "Fanlight"}) as document:
            while papers:
                document.savefig(papers.pop(0).figure, dpi=DPI)
    return content.getvalue()
