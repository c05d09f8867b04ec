"""What each column of an official fan holds, judged from its heading."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from bvar_core.errors import InputError
from bvar_core.reading.layouts.headers import numbered_apart

# The first pattern that a heading matches decides.
_ROLES = {
    "variable": r"^(variable|series|indicator)$",
    "skew": r"\bskew",
    "uncertainty": r"\buncertainty\b",
    "rmse": r"\brms(f?e|d)?s?\b|\broot mean\b",
    "sd": r"\b(sd|std|std?dev|st dev|stderr|se|sigma)\b|\bstandard (deviation|error)",
    "variance": r"\bvariance\b",
    "horizon": r"^(forecast )?(h|horizon|step|lead|\w+ ahead)$",
    "error": r"\berr(ors?)?\b|^e \d+$",
    "mode": r"\bmod(e|al)\b",
    "median": r"\bmedian\b",
    "central": r"\b(central|centre|center|baseline|forecast|projection|mean|path|point|value|mid)\b",
}
_LOWER = r"\b(lo|low|lower|lwr|lb|l|min|bottom|down|dolní)\b"
_UPPER = r"\b(hi|high|upper|upr|up|ub|u|max|top|horní)\b"
_EARLIER = r"\b(prev|previous|prior|last|old|earlier)\b"
_NUMBER = r"\d+(?:[.,]\d+)?"
_QUANTILE = rf"(?:q|p|quantile|percentile|pct)? ?({_NUMBER}) ?(?:%|st|nd|rd|th)? ?(?:quantile|percentile)?"
_COVERAGE = rf"(?:[^\W\d]{{2,}} )*({_NUMBER}) ?%?(?: ?[^\W\d]+)*"
_LONGEST_LABEL = 8
SPREADS = ("uncertainty", "sd", "variance", "rmse", "error")


def _words(heading: str) -> str:
    heading = unicodedata.normalize("NFKC", heading)
    spaced = re.sub(r"(?<=[^\W\d])(?=\d)|(?<=\d)(?=[^\W\d])", " ", heading.lower().replace("_", " "))
    return " ".join(spaced.replace("−", "-").split())


def _share(text: str) -> float:
    """0.05, 5 and 05 all mean 5%; 025 and 975 mean 2.5% and 97.5%."""
    value = float(text.replace(",", "."))
    if re.fullmatch(r"\d{3}", text) and text != "100":
        return value / 1000
    return value if value < 1 else value / 100


def levels_of(headings: Sequence[str]) -> dict[str, float]:
    """The columns that are quantiles or edges of bands, each with the probability below it."""
    # In "-90%, -70%, ..., 70%, 90%" the unsigned numbers are coverages too.
    signed = any(re.fullmatch(rf"-{_NUMBER} ?%?", _words(heading)) for heading in headings)
    levels = {}
    for heading in headings:
        words = _words(heading)
        # What stands before "q05" or "lower 90" is the variable's name, which may have a number of its own.
        words = re.sub(rf"^.+ (?=(?:q|p|quantile|percentile|pct|{_LOWER}|{_UPPER}) {_NUMBER}$)", "", words)
        number = re.search(_NUMBER, words)
        if number is None or not 0 < (share := _share(number[0])) < 1:
            continue
        if re.search(_ROLES["sd"], words):
            continue
        if re.search(_LOWER, words) or words.startswith("-"):
            levels[heading] = (1 - share) / 2
        elif re.search(_UPPER, words) or (signed and re.fullmatch(rf"\+?{_NUMBER} ?%?", words)):
            levels[heading] = (1 + share) / 2
        elif re.fullmatch(_QUANTILE, words):
            levels[heading] = share
    for heading, level in levels.items():
        twin = next(other for other, same in levels.items() if abs(same - level) < 1e-9)
        if twin != heading:
            raise InputError(f"The columns '{twin}' and '{heading}' are the same quantile. Keep one of them.")
    return levels


def roles_of(headings: Sequence[str]) -> dict[str, list[str]]:
    """The headings by what they hold; those that say nothing are under "other"."""
    roles: dict[str, list[str]] = {}
    for heading in headings:
        role = next((role for role, pattern in _ROLES.items() if re.search(pattern, _words(heading))), "other")
        roles.setdefault(role, []).append(heading)
    return roles


def centres_in(roles: dict[str, list[str]]) -> list[str]:
    """The headings that may be the fan's centre, the likeliest first: "central" comes before "previous forecast"."""
    central = sorted(roles.get("central", []), key=lambda heading: bool(re.search(_EARLIER, _words(heading))))
    unnamed = roles.get("other", [])
    return [*roles.get("mode", []), *roles.get("median", []), *central] or (unnamed if len(unnamed) == 1 else [])


def centred_on(heading: str) -> str:
    """ "mean" or "median" if the heading says so, and otherwise "mode"."""
    words = _words(heading).split()
    return next((word for word in ("mode", "median", "mean") if word in words), "mode")


def halves_in(headings: Sequence[str]) -> tuple[str, str] | None:
    """The standard deviations to the left and the right of the mode, if that is what these headings are."""
    left, right = (
        [heading for heading in headings if re.search(side, _words(heading))]
        for side in (rf"{_LOWER}|\b(left|downside)\b|^sigma 1$", rf"{_UPPER}|\b(right|upside)\b|^sigma 2$")
    )
    return (left[0], right[0]) if len(headings) == 2 and len(left) == len(right) == 1 and left != right else None


def headings_about(variable: str | None, headings: list[str]) -> list[str]:
    """In a file with the fans of several variables side by side, those of this one."""
    own = [heading for heading in headings if variable and f" {_words(variable)} " in f" {_words(heading)} "]
    rests = {_words(heading).replace(_words(variable or ""), "", 1).strip() for heading in own} - {""}
    others = (f" {_words(heading)} " for heading in headings if heading not in own)
    return own if len(own) > 1 and any(f" {rest} " in other for other in others for rest in rests) else headings


def names_report(heading: str) -> bool:
    return bool(re.search(r"time 0|report|origin|vintage|publi|issue|round", _words(heading)))


def coverage_twins(headings: Sequence[str]) -> dict[tuple[str, str], float]:
    """The pairs of headings that give a band's coverage twice, such as "90%" and "90% (2)", with that coverage."""
    twins = {}
    for heading in headings:
        found = re.fullmatch(_COVERAGE, _words(heading))
        if found and f"{heading} (2)" in headings and 0 < (share := _share(found[1])) < 1:
            twins[heading, f"{heading} (2)"] = share
    return twins


@lru_cache(4096)
def part_of_fan(heading: str) -> str | None:
    """What a row of this name holds, whatever else the name says: "Market mode" and "Mode" give the same."""
    words = _words(heading)
    if len(words.split()) > _LONGEST_LABEL:
        return None
    if level := levels_of([heading]).get(heading):
        return f"{level:.6f}"
    (role,) = roles_of([heading])
    if role in ("sd", "error"):
        return words
    if role == "central":
        return "mean" if "mean" in words.split() else role
    return role if role not in ("other", "variable", "horizon") else None


def spreads_in(headings: Sequence[str]) -> list[str]:
    """The headings of the parameters that give a fan its width and its lean."""
    roles = roles_of(headings)
    return [heading for role in (*SPREADS, "skew") for heading in roles.get(role, [])]


def has_spread(headings: Sequence[str]) -> bool:
    worded = [heading for heading in dict.fromkeys(headings) if not re.fullmatch(rf"-?{_NUMBER}", heading)]
    edges = sum(bool(levels_of([heading])) for heading in worded)
    return edges > 1 or not roles_of(headings).keys().isdisjoint(SPREADS) or bool(coverage_twins(headings))


def make_a_fan(headings: Sequence[str]) -> bool:
    """A first look at a row or a column of text, whose headings may repeat."""
    short = [heading for heading in headings if len(heading.split()) <= _LONGEST_LABEL]
    return len(short) > 1 and has_spread(numbered_apart(short))
