"""What a fan is of, and in what units, as far as the words around it tell."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from bvar_core.data.role_names import role_named

MEASURES = {
    "yoy": "year on year",
    "annualised": "growth on the period before at an annual rate",
    "period": "growth on the period before",
    "level": "a level",
}
# The first that is found decides.
_MEASURE_WORDS = {
    "annualised": r"annuali[sz]ed|annual rate\b(?! of)|\bsaar\b|anualiz",
    "yoy": (
        r"\by[ /-]?o?[ /-]?y\b|year.(on|over).year|\bannual (\w+ ){0,3}(change|growth|inflation)|annual rate of|"
        r"(four|4).quarter|(twelve|12).month|(a|previous) year (earlier|before|ago)|meziročn|årlig"
    ),
    "period": r"\b([qm])[ /-]?o?[ /-]?\1\b|(quarter|month).(on|over).\2|(quarterly|monthly) (\w+ )?change|mezičtvrt",
    "level": r"\bindex,? \S* ?\d{4} ?= ?100|\d{4} ?= ?100|\blevel of\b|\b(billions?|millions?)\b",
}
# What a fan assumes is not what it is of.
_ASSUMPTION = re.compile(r"\b(based on|conditi\w+ on|assum\w+|(at|under|with) (constant|market)|excluding)\b[^,;]*")
# In a series' name these rule a role out, but every fan's title has them.
_OF_ANY_FAN = re.compile(r"\b(forecast|uncertaint|target|expect|probabilit|balance of risk)\w*")
# Roles that one fan may stand for: a bank's fan of the rate is of its own, or of the market's that follows it.
_KIN = {
    "short_rate": "policy_rate",
    "foreign_rate": "policy_rate",
    "foreign_output": "output",
    "foreign_inflation": "inflation",
}


@dataclass(frozen=True)
class Subject:
    role: str | None = None
    """A key of `ROLES`."""
    role_clue: str = ""
    """The text that says so."""
    measure: str | None = None
    """A key of `MEASURES`."""
    measure_clue: str = ""
    texts: tuple[str, ...] = ()
    """All that were looked at, since one may name a variable of the run."""

    def fits(self, role: str | None) -> bool:
        return self.role is not None and _KIN.get(self.role, self.role) == _KIN.get(role or "", role)


def _role_in(words: str) -> str | None:
    role = role_named(_OF_ANY_FAN.sub("", words))
    return None if role == "other" else role


def subject_of(texts: Sequence[str]) -> Subject:
    """The first text that tells decides, so give the most telling first."""
    plain = {text: _ASSUMPTION.sub("", text.casefold().replace("_", " ")) for text in texts if text}
    roles = ((role, text) for text, words in plain.items() if (role := _role_in(words)))
    measures = (
        (measure, text)
        for text, words in plain.items()
        for measure, pattern in _MEASURE_WORDS.items()
        if re.search(pattern, words)
    )
    (role, role_clue), (measure, measure_clue) = next(roles, (None, "")), next(measures, (None, ""))
    return Subject(role, role_clue, measure, measure_clue, tuple(plain))
