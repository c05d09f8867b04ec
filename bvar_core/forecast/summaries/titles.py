"""What a view of a variable is called, so that a level is never headed "growth", nor a growth rate "level"."""

import re

from bvar_core.data.transforms import TRANSFORMATIONS
from bvar_core.spec import Variable

# Underscores part words too, since a variable without a label goes by its name.
_WORD = r"(?<![^\W_])(?:{})(?![^\W_])"
_INFLATION = re.compile(_WORD.format("inflation(?: rate)?"), re.IGNORECASE)
_OF_A_CHANGE = re.compile(
    _WORD.format(
        r"(?:rate of )?(?:growth|change|increase)(?: rate)?(?: (?:in|of))?|year.on.year|yoy|[yqm]/[yqm]|qoq|mom|"
        r"annuali[sz]ed|quarterly|monthly|annual"
    )
    + "|%",
    re.IGNORECASE,
)
_OF_A_LEVEL = re.compile(_WORD.format("log(?: of)?|level(?: of)?"), re.IGNORECASE)
_NOT_YEARLY = re.compile(_WORD.format("[qm]/[qm]|qoq|mom|annuali[sz]ed|quarterly|monthly"), re.IGNORECASE)


def title_in(variable: Variable, view: str) -> str:
    title, rule = variable.title, TRANSFORMATIONS[variable.transform]
    if view == "model" or (view, variable.transform) in (("level", "level"), ("yoy", "growth_yoy")):
        return title
    if view == "annual":
        return f"{title}, annual average"
    if view == "level":
        subject = subject_of(variable)
        return f"{subject[:-1]} level" if subject.lower().endswith("prices") else f"{subject}, level"
    if not rule.needs_positive:
        return f"{subject_of(variable)}, change {'on a year before' if view == 'yoy' else 'in the annual average'}"
    says_growth = _INFLATION.search(title) or _OF_A_CHANGE.search(title)
    if says_growth and rule.compares and not _NOT_YEARLY.search(title):
        return title
    return f"{subject_of(variable)}, {'year on year' if view == 'yoy' else 'annual growth'}"


def subject_of(variable: Variable) -> str:
    """The series itself: the title without the words for what the model's transformation makes of it."""
    title = variable.title
    if TRANSFORMATIONS[variable.transform].compares:
        # A change in inflation is still about inflation.
        if TRANSFORMATIONS[variable.transform].needs_positive:
            title = re.sub(r"(?i)(wage|price|rent)s?[ _]inflation(?: rate)?", r"\1s", title)
            title = _INFLATION.sub("prices", title)
        title = _OF_A_CHANGE.sub("", title)
    title = re.sub(r"\s+", " ", re.sub(r"\([\s,]*\)", "", _OF_A_LEVEL.sub("", title))).strip(" ,_")
    if not title:
        return variable.column
    return title[0].upper() + title[1:] if variable.title[0].isupper() else title
