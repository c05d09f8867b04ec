"""Finding installed fonts for a page's letters. Matplotlib tries only those that it is given by name."""

import logging
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.font_manager import FontEntry, FontProperties, fontManager
from matplotlib.ft2font import FT2Font

OWN_FACE = "DejaVu Sans"
"""Matplotlib brings it along."""
# The usual faces without serifs on Windows, macOS and Linux. Any other that has the letters will do after these.
_CHINESE = ("Microsoft YaHei", "PingFang SC", "Hiragino Sans GB", "Noto Sans CJK SC", "WenQuanYi Micro Hei")
_JAPANESE = ("Yu Gothic", "Meiryo", "Hiragino Sans", "Noto Sans CJK JP")
_KOREAN = ("Malgun Gothic", "Apple SD Gothic Neo", "Noto Sans CJK KR", "NanumGothic")
_THAI = ("Leelawadee UI", "Thonburi", "Noto Sans Thai", "Garuda")
_INDIAN = ("Nirmala UI", "Kohinoor Devanagari", "Noto Sans Devanagari", "Lohit Devanagari")
# These languages share many characters, and write some of them differently.
_BY_SCRIPT = {"HIRAGANA": _JAPANESE, "KATAKANA": _JAPANESE, "HANGUL": _KOREAN}

# Many of these faces have no bold, and the regular one serves.
logging.getLogger(font_manager.__name__).addFilter(lambda record: "find font weight" not in str(record.msg))


@cache
def usual_faces() -> list[str]:
    installed = set(font_manager.get_font_names())
    return [*[face for face in ("Arial", "Liberation Sans", "Helvetica") if face in installed][:1], OWN_FACE]


def faces_for(text: str) -> tuple[list[str], set[str]]:
    """The faces to draw this text with, in the order to try them, and its letters that no installed font has."""
    faces = list(usual_faces())
    lacking = {letter for letter in text if not letter.isascii() and not _is_invisible(letter)}
    for face in faces:
        lacking -= _letters_of(face)
    while lacking:
        best, drawn = "", set[str]()
        for face in _candidates(lacking):
            if len(own := lacking & _letters_of(face)) > len(drawn):
                best, drawn = face, own
            if drawn == lacking:
                break
        if not drawn:
            break
        faces.append(best)
        lacking -= drawn
    return faces, lacking


def _is_invisible(letter: str) -> bool:
    return unicodedata.category(letter) in ("Cf", "Zs") or "VARIATION SELECTOR" in unicodedata.name(letter, "")


def _candidates(letters: set[str]) -> Iterator[str]:
    scripts = {unicodedata.name(letter, "").partition(" ")[0] for letter in letters}
    first = [face for script, faces in _BY_SCRIPT.items() if script in scripts for face in faces]
    installed = _installed()
    yield from filter(installed.__contains__, [*first, *_CHINESE, *_JAPANESE, *_KOREAN, *_THAI, *_INDIAN])
    yield from sorted(installed, key=lambda face: ("Sans" not in face, face))


@cache
def _installed() -> dict[str, FontEntry]:
    """The upright, regular font of each face."""
    # Matplotlib lists the fonts once and keeps that list on disk, so it misses those installed since.
    for path in sorted(set(font_manager.findSystemFonts()) - {entry.fname for entry in fontManager.ttflist}):
        with suppress(OSError, RuntimeError, ValueError):
            fontManager.addfont(path)
    # A last-resort font has a box for every letter.
    real = [entry for entry in fontManager.ttflist if "lastresort" not in entry.name.replace(" ", "").lower()]
    return {entry.name: entry for entry in sorted(real, key=_oddness, reverse=True)}


def _oddness(entry: FontEntry) -> tuple[bool, bool, int]:
    weight = entry.weight if isinstance(entry.weight, int) else font_manager.weight_dict.get(entry.weight, 400)
    return entry.style != "normal", entry.stretch != "normal", abs(weight - 400)


def _opened(face: str) -> FT2Font:
    if face in usual_faces():
        # Most pages need no other, and on macOS listing the installed fonts takes seconds.
        return font_manager.get_font(font_manager.findfont(FontProperties(family=[face])))
    return FT2Font(_installed()[face].fname, face_index=_installed()[face].index)


@cache
def _letters_of(face: str) -> frozenset[str]:
    try:
        return frozenset(map(chr, _opened(face).get_charmap()))
    except (OSError, RuntimeError, ValueError):
        return frozenset()


@cache
def is_truetype(face: str) -> bool:
    """Only fonts with PostScript outlines, such as Noto Sans CJK, have the short form of this table."""
    table = _opened(face).get_sfnt_table("maxp")
    return table is not None and table["version"][0] == 1
