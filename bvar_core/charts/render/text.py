"""Fitting text without a font at hand. Lengths are in ems, for a face about as wide as Arial."""

import re
import unicodedata
from functools import cache

_WIDTHS = {0.29: " !'.,:;/|ijlftI()[]\u00a0", 0.35: "r-", 0.51: "cksvxyzJ", 0.88: "mwMW%@—…▲▼"}
# Office files are XML, which cannot hold these.
_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
_THAI_VOWELS_AFTER = "ะาำๅ"
_JOINED_TO_THE_NEXT = "เแโใไ\N{DEVANAGARI SIGN VIRAMA}"


@cache
def _width(character: str) -> float:
    letter = unicodedata.normalize("NFD", character)[0]
    if unicodedata.category(character) == "Mn":
        return 0.0
    if unicodedata.east_asian_width(character) in "WF":
        return 1.0
    return next((width for width, group in _WIDTHS.items() if letter in group), 0.72 if letter.isupper() else 0.565)


def length(text: str) -> float:
    return sum(map(_width, text))


def printable(text: str) -> str:
    return _CONTROLS.sub(" ", text)


def wrap(text: str, room: float, most_lines: int | None = None) -> list[str]:
    """Lines no longer than `room`; cut short with an ellipsis if there are more than `most_lines`."""
    room, lines = max(room, 2), []
    for paragraph in printable(text).splitlines():
        line = ""
        for word in filter(None, paragraph.split(" ")):
            if line and length(f"{line} {word}") > room:
                lines.append(line)
                line = ""
            line = f"{line} {word}" if line else word
            while length(line) > room:
                lines.append(_start(line, room))
                line = line[len(lines[-1]) :]
        lines += filter(None, [line])
    if most_lines and len(lines) > most_lines:
        lines[most_lines - 1 :] = [_start(" ".join(lines[most_lines - 1 :]), room - 1).rstrip() + "…"]
    return lines


def _start(text: str, room: float) -> str:
    for count, character in enumerate(text):
        room -= _width(character)
        if room < 0:
            return text[: next((cut for cut in range(count, 0, -1) if _may_part(*text[cut - 1 : cut + 1])), count or 1)]
    return text


def _may_part(before: str, after: str) -> bool:
    """A Thai or Hindi syllable is several characters, and must stay on one line."""
    return not (_is_mark(after) or after in _THAI_VOWELS_AFTER or before in _JOINED_TO_THE_NEXT)


def _is_mark(character: str) -> bool:
    return unicodedata.category(character).startswith("M")


def file_name(text: str, others: str, stand_in: str) -> str:
    """Letters, with their vowel signs and accents, digits and `others` stay."""
    return "".join(each if each.isalnum() or _is_mark(each) or each in others else stand_in for each in text)
