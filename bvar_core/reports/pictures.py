"""A report's charts and tables as PNG and SVG files, in one zip file."""

import io
import zipfile

from bvar_core.charts.render.printing import to_image
from bvar_core.charts.render.text import file_name
from bvar_core.reports.report import Report


def write(report: Report) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for number, slide in enumerate(report.with_sources(), 1):
            stem = " ".join(file_name(f"{number:02} {slide.exhibit.title}", "_", " ").split())[:60].strip()
            archive.writestr(f"{stem}.png", to_image(slide.exhibit, "png"))
            archive.writestr(f"{stem}.svg", to_image(slide.exhibit, "svg"))
    return content.getvalue()
