"""The house style, and the colour of each role in a chart."""

import base64
import binascii
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Annotated

from pydantic import Field, field_validator

from bvar_core.errors import suggestion
from bvar_core.forecast.summaries.bands import DEFAULT_BANDS, BandStyle, parse_bands
from bvar_core.formatting import decimal_comma
from bvar_core.models.registry import KINDS
from bvar_core.spec.base import Section

INK, MUTED, GRID, RULE, SHADE, WARNING = "#1b2430", "#566170", "#e4e7eb", "#9aa3ae", "#f4f5f7", "#9a3412"
ALERT, ALERT_GROUND = "#a3122f", "#fdecee"
# After Okabe and Ito's colour-blind safe palette, darkened to hold up as thin lines on white. Models bring their own.
_OTHER_HUES = {
    "official": "#a87400",
    "pool": "#33485e",
    "scenario": "#a3122f",
    "nearest": "#d99000",
    "history": INK,
    "muted": RULE,
}
SERIES = ("#14599f", "#d99000", "#00805f", "#96437f", "#56a8dc", "#c4501b", "#33485e", "#8a8f3c", "#d98fb5", "#9aa3ae")
LOGO_BYTES = 2**20


def hues() -> dict[str, str]:
    """Each role's colour before any house style. A model's role is its kind."""
    return {kind: model.hue for kind, model in KINDS.items()} | _OTHER_HUES


class HouseStyle(Section):
    colours: dict[str, str] = Field(default_factory=dict)
    """Replacements for some of `hues`."""
    bands: str = DEFAULT_BANDS
    decimal_comma: bool = False
    marking: Annotated[str, Field(max_length=80)] = ""
    """Such as "Confidential until 6 February"; on every page, slide and sheet."""
    logo: str = ""
    """A PNG file in base 64."""

    @field_validator("colours")
    @classmethod
    def _known_roles(cls, colours: dict[str, str]) -> dict[str, str]:
        for role, value in colours.items():
            if role not in hues():
                raise ValueError(f"nothing is coloured as '{role}'. {suggestion(role, hues())}")
            if not re.fullmatch(r"#[0-9a-fA-F]{6}", value):
                raise ValueError(f"'{value}' is not a colour. Write it like {hues()[role]}.")
        return colours

    @field_validator("bands")
    @classmethod
    def _readable_bands(cls, bands: str) -> str:
        return str(parse_bands(bands))

    @field_validator("logo")
    @classmethod
    def _png(cls, logo: str) -> str:
        try:
            content = base64.b64decode(logo, validate=True)
        except binascii.Error:
            content = b"?"
        if content and not (content.startswith(b"\x89PNG") and len(content) <= LOGO_BYTES):
            raise ValueError("the logo is not a small PNG image. Upload it again.")
        return logo


_current: ContextVar[HouseStyle] = ContextVar("house_style")
_DEFAULT = HouseStyle()


def current_style() -> HouseStyle:
    return _current.get(_DEFAULT)


@contextmanager
def use_style(style: HouseStyle) -> Iterator[None]:
    """Sentences, colours and default bands follow `style` inside the block, in this thread only."""
    tokens = _current.set(style), decimal_comma.set(style.decimal_comma)
    try:
        yield
    finally:
        _current.reset(tokens[0])
        decimal_comma.reset(tokens[1])


def band_style(text: str | None = None) -> BandStyle:
    """The bands asked for, or else the house style's."""
    return parse_bands(text or current_style().bands)


def hue(colour: str) -> str:
    """#rrggbb for a role in `hues`, such as a model's kind, or for a colour already written so."""
    if colour.startswith("#"):
        return colour
    return current_style().colours.get(colour) or hues().get(colour, SERIES[0])


def series_colour(index: int) -> str:
    """For things without a hue of their own: chains, shocks, scenarios."""
    return SERIES[index % len(SERIES)]


def distinct_colours(roles: list[str]) -> list[str]:
    """Each role's hue; a repeated one, as for two runs of one model, gets a colour not yet taken."""
    taken = [hue(role) for role in roles]
    spare = [colour for colour in (SERIES[1], SERIES[6], *SERIES[2:]) if colour not in taken]
    return [spare.pop(0) if colour in taken[:index] and spare else colour for index, colour in enumerate(taken)]


def channels(colour: str) -> tuple[int, ...]:
    return tuple(bytes.fromhex(hue(colour)[1:]))


def tint(colour: str, strength: float) -> str:
    """Mixed with white: 0 is white and 1 the colour itself."""
    return "#" + bytes(round(255 + strength * (channel - 255)) for channel in channels(colour)).hex()


def band_tints(colour: str, count: int) -> list[str]:
    """For nested bands, the narrowest and darkest first."""
    lightest, darkest = 0.17, min(0.14 + 0.15 * count, 0.72)
    return [tint(colour, darkest - (darkest - lightest) * index / max(count - 1, 1)) for index in range(count)]
