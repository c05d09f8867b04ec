"""The workspace's one house style."""

import base64
import io
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from bvar_core.errors import InputError, Unreadable
from bvar_core.workspace import Workspace

# The chart code brings in pandas and numba, which the server starts without.
if TYPE_CHECKING:
    from bvar_core.charts.description.style import HouseStyle

KIND = "house_style"
STYLE_ID = f"{KIND}-workspace"
TEMPLATE_ID = "template-workspace"
_TEMPLATE_FILE = "template.pptx"
_LOGO_PIXELS = (900, 240)
_MOST_PIXELS = 40_000_000


def load_style(workspace: Workspace) -> "HouseStyle":
    """The default style if none is saved. A damaged one is an error: it may have held a confidentiality marking."""
    from bvar_core.charts.description.style import HouseStyle

    if not workspace.has(STYLE_ID) and not workspace.damaged(KIND):
        return HouseStyle()
    try:
        return HouseStyle.parse(workspace.get(STYLE_ID).content)
    except Unreadable:
        raise
    except InputError as error:
        raise InputError(f"The house style cannot be read. Save it again on the Briefing page. ({error})") from None


def save_style(workspace: Workspace, style: "HouseStyle") -> None:
    workspace.add(KIND, "House style", style.to_dict(), key="workspace")
    workspace.update(STYLE_ID, lambda item: replace(item, content=style.to_dict()))


def logo_from(content: bytes) -> str:
    """An uploaded picture as the small PNG that a house style holds."""
    from PIL import Image, ImageOps

    try:
        with Image.open(io.BytesIO(content), formats=["PNG", "JPEG", "GIF", "WEBP", "BMP"]) as opened:
            if opened.width * opened.height > _MOST_PIXELS:
                raise Image.DecompressionBombError
            picture = ImageOps.exif_transpose(opened).convert("RGBA")
    except Image.DecompressionBombError:
        raise InputError("The logo has more than 40 million pixels. Scale it down and upload it again.") from None
    except (OSError, ValueError, SyntaxError):
        raise InputError("The logo is not a picture that Fanlight can read. Upload a PNG or JPEG file.") from None
    picture.thumbnail(_LOGO_PIXELS)
    saved = io.BytesIO()
    picture.save(saved, "PNG")
    return base64.b64encode(saved.getvalue()).decode()


def stored_template(workspace: Workspace) -> Path | None:
    """The PowerPoint template that exports are built on."""
    if not workspace.has(TEMPLATE_ID):
        return None
    template = workspace.get(TEMPLATE_ID)
    template.check("Upload it again on the Briefing page.")
    return template.file(_TEMPLATE_FILE)


def save_template(workspace: Workspace, name: str, content: bytes) -> None:
    from bvar_core.reports.powerpoint import open_template

    open_template(content)
    files = {_TEMPLATE_FILE: content}
    workspace.add("template", name, {}, files=files, key="workspace")
    workspace.update(TEMPLATE_ID, lambda item: replace(item, name=name), files=files)
