"""A report as a PowerPoint deck, plain or on the bank's own template."""

import io
import zipfile
from copy import deepcopy
from datetime import UTC, datetime
from typing import Any

from pptx import Presentation
from pptx.enum.shapes import PP_PLACEHOLDER
from pptx.opc.constants import RELATIONSHIP_TYPE
from pptx.util import Pt

from bvar_core import limits
from bvar_core.charts.description.style import ALERT
from bvar_core.charts.render.layout import Box
from bvar_core.charts.render.sheet import MARGIN, PAGE, Type, draw_house_marks, draw_page_number, sheets
from bvar_core.charts.render.text import printable
from bvar_core.errors import InputError
from bvar_core.reports.powerpoint_chart import rgb
from bvar_core.reports.powerpoint_slide import SlideSurface
from bvar_core.reports.report import Report

_TITLES = (PP_PLACEHOLDER.TITLE, PP_PLACEHOLDER.CENTER_TITLE)
_FOOTERS = (PP_PLACEHOLDER.DATE, PP_PLACEHOLDER.FOOTER, PP_PLACEHOLDER.SLIDE_NUMBER)


def write(report: Report, template: bytes | None = None) -> bytes:
    deck, templated = _plain_deck() if template is None else open_template(template), template is not None
    page = Box(0, 0, deck.slide_width.pt, deck.slide_height.pt)
    layout = _content_layout(deck)
    area = _free_area(layout, page) if templated else None
    _add_cover(deck, report, page, templated)
    for slide in report.with_sources():
        for sheet in sheets(slide.exhibit, slide.note, page, area=area):
            added = deck.slides.add_slide(layout)
            surface = SlideSurface(added, templated=templated)
            sheet.draw(surface)
            draw_house_marks(surface, page, logo=not templated)
            _drop_empty_placeholders(added)
            if templated:
                _copy_footers(layout, added)
            else:
                draw_page_number(surface, len(deck.slides))
    about = deck.core_properties
    about.title, about.author, about.last_modified_by, about.comments = (
        printable(report.title)[:255],
        "",
        "Fanlight",
        "",
    )
    about.created = about.modified = datetime.now(UTC)
    content = io.BytesIO()
    deck.save(content)
    return content.getvalue()


def open_template(content: bytes) -> Any:
    """A .pptx or .potx file with its layouts, and without its slides."""
    try:
        deck = Presentation(_as_presentation(content))
        if not len(deck.slide_layouts) or not deck.slide_width:
            raise ValueError
    except InputError:
        raise
    except Exception:
        # The library raises whatever its zip and XML readers do.
        raise InputError("The template is not a PowerPoint file. Save it as .pptx or .potx, and try again.") from None
    slides = deck.slides._sldIdLst
    for slide in list(slides):
        slides.remove(slide)
        deck.part.drop_rel(slide.rId)
    # Sections and custom shows name the slides that are gone.
    for stale in deck.part._element.xpath("p:custShowLst | p:extLst/p:ext[*[local-name()='sectionLst']]"):
        stale.getparent().remove(stale)
    return deck


def _as_presentation(content: bytes) -> io.BytesIO:
    """A .potx differs from a .pptx only in the type it declares, but python-pptx refuses it."""
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(copy, "w") as target:
        if sum(entry.file_size for entry in source.infolist()) > limits.UNPACKED_BYTES:
            raise InputError(
                f"The template unpacks to more than {limits.UNPACKED_BYTES // 2**20} MB. Remove its slides and media."
            )
        for name in dict.fromkeys(source.namelist()):
            part = source.read(name)
            if name == "[Content_Types].xml":
                part = part.replace(b"presentationml.template.main", b"presentationml.presentation.main")
            target.writestr(name, part)
    return copy


def _plain_deck() -> Any:
    """The library's own deck, widened to 16:9 and set in Arial like the PDF."""
    deck: Any = Presentation()
    wider = Pt(PAGE.width) / deck.slide_width
    deck.slide_width, deck.slide_height = Pt(PAGE.width), Pt(PAGE.height)
    deck.part._element.sldSz.attrib.pop("type", None)
    for holder in (deck.slide_master, *deck.slide_layouts):
        for place in holder._element.xpath(".//p:sp//a:xfrm"):
            place.off.x, place.ext.cx = round(place.off.x * wider), round(place.ext.cx * wider)
    theme = deck.slide_master.part.part_related_by(RELATIONSHIP_TYPE.THEME)
    theme._blob = theme.blob.replace(b'<a:latin typeface="Calibri"', b'<a:latin typeface="Arial"')
    return deck


def _kinds(layout: Any) -> list[Any]:
    return [holder.placeholder_format.type for holder in layout.placeholders]


def _content_layout(deck: Any) -> Any:
    """The layout with a title and as little else as possible."""

    def clutter(layout: Any) -> tuple[bool, bool, int]:
        kinds = _kinds(layout)
        special = layout._element.get("type") in ("title", "secHead")
        return PP_PLACEHOLDER.TITLE not in kinds, special, sum(kind not in _FOOTERS for kind in kinds)

    return min(deck.slide_layouts, key=lambda layout: (layout._element.get("type") != "titleOnly", clutter(layout)))


def _free_area(layout: Any, page: Box) -> Box:
    """Under the title, and above the footers, logos and rules along the template's bottom edge."""
    top, bottom, left, right = 0.16 * page.height, page.height - 16, float(MARGIN), page.width - MARGIN
    master = [shape for shape in layout.slide_master.shapes if not shape.is_placeholder]
    for shape in (*layout.shapes, *master):
        if None in (shape.left, shape.top, shape.width, shape.height):
            continue
        box = Box(*(size / Pt(1) for size in (shape.left, shape.top, shape.width, shape.height)))
        if shape.is_placeholder and shape.placeholder_format.type in _TITLES and box.bottom < 0.4 * page.height:
            top, left = box.bottom + 2, min(box.left + 7, 0.2 * page.width)
            right = page.width - min(left, MARGIN)
        elif 0.8 * page.height < box.top < page.height:
            bottom = min(bottom, box.top - 4)
    return Box(left, top, right - left, bottom - top)


def _add_cover(deck: Any, report: Report, page: Box, templated: bool) -> None:
    covers = [layout for layout in deck.slide_layouts if PP_PLACEHOLDER.CENTER_TITLE in _kinds(layout)]
    slide = deck.slides.add_slide((covers or deck.slide_layouts)[0])
    surface = SlideSurface(slide, templated=templated)
    others = [holder for holder in slide.placeholders if holder.placeholder_format.type not in _TITLES]
    texts = [
        holder for holder in others if holder.placeholder_format.type in (PP_PLACEHOLDER.SUBTITLE, PP_PLACEHOLDER.BODY)
    ]
    if templated and texts and slide.shapes.title is not None:
        surface.title(report.title, page, Type(36))
        texts[0].text = printable(f"{report.subtitle}\n{report.cover_warning}".strip())
        for paragraph in texts[0].text_frame.paragraphs[1:]:
            font = paragraph.runs[0].font
            font.size, font.bold, font.color.rgb = Pt(12), True, rgb(ALERT)
    else:
        report.draw_cover(surface, page)
    draw_house_marks(surface, page, logo=not templated)
    _drop_empty_placeholders(slide)


def _drop_empty_placeholders(slide: Any) -> None:
    for holder in list(slide.placeholders):
        if not (holder.has_text_frame and holder.text_frame.text):
            holder._element.getparent().remove(holder._element)


def _copy_footers(layout: Any, slide: Any) -> None:
    """A slide shows the template's footer and number only if it has its own copy of them."""
    for holder in layout.placeholders:
        if holder.placeholder_format.type in _FOOTERS[1:] and holder.text_frame.text:
            copy = deepcopy(holder._element)
            copy.xpath("p:nvSpPr/p:cNvPr")[0].set("id", str(slide.shapes._next_shape_id))
            slide.shapes._spTree.insert_element_before(copy, "p:extLst")
