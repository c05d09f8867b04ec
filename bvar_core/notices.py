"""What the user must be told about a result. Each package words its own notices in its `notices.py`."""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import wraps
from inspect import signature
from typing import Any, Literal, ParamSpec

Level = Literal["serious", "caution", "note"]
"""Do not use the result as it stands; it changes how to read the result; how the result was made."""
LEVELS: tuple[Level, ...] = ("serious", "caution", "note")
SERIOUS = "Do not use this result as it stands."
Facts = ParamSpec("Facts")


@dataclass(frozen=True)
class Remedy:
    """What a button beside the notice does: run longer, edit a copy of the spec, or open the judgement."""

    label: str
    action: Literal["longer", "edit", "judgement"]
    changes: Mapping[str, Any] = field(default_factory=dict, hash=False)
    """For "edit": made to the copy, as by `Spec.replace`."""


RUN_LONGER = Remedy("Run it longer", "longer")
EDIT_A_COPY = Remedy("Edit a copy", "edit")
REVISE_JUDGEMENT = Remedy("Revise the judgement", "judgement")


@dataclass(frozen=True)
class Notice:
    code: str
    level: Level
    text: str
    facts: Mapping[str, Any] = field(default_factory=dict, compare=False)
    remedy: Remedy | None = field(default=None, compare=False)

    def about(self, name: str) -> "Notice":
        """Said of one among several runs or members."""
        return replace(self, text=f"{name}: {self.text}", facts={"member": name, **self.facts})


def worded(level: Level, remedy: Remedy | None = None) -> Callable[[Callable[Facts, str]], Callable[Facts, Notice]]:
    """Make a notice of a function from facts to a sentence. Its name is the code, which stored runs rely on."""

    def decorate(words: Callable[Facts, str]) -> Callable[Facts, Notice]:
        @wraps(words)
        def notice(*args: Facts.args, **kwargs: Facts.kwargs) -> Notice:
            facts = signature(words).bind(*args, **kwargs).arguments
            return Notice(words.__name__, level, words(*args, **kwargs), _plain(facts), remedy)

        return notice

    return decorate


def ranked(notices: Iterable[Notice]) -> tuple[Notice, ...]:
    """Each once, the gravest first."""
    return tuple(sorted(dict.fromkeys(notices), key=lambda notice: LEVELS.index(notice.level)))


def as_entries(notices: Iterable[Notice]) -> dict[str, Any]:
    """The entries of a summary.json that hold its notices."""
    every = ranked(notices)
    return {
        "warnings": [notice.text for notice in every],
        "notices": [{"code": notice.code, "level": notice.level, "text": notice.text} for notice in every],
        "notice_details": [
            {"facts": notice.facts, "remedy": notice.remedy and asdict(notice.remedy)} for notice in every
        ],
    }


def from_entries(summary: Mapping[str, Any]) -> tuple[Notice, ...]:
    return ranked(
        Notice(**said, facts=details["facts"], remedy=Remedy(**details["remedy"]) if details["remedy"] else None)
        for said, details in zip(summary["notices"], summary["notice_details"], strict=True)
    )


def _plain(facts: Mapping[str, Any]) -> dict[str, Any]:
    """As strict JSON holds them: NumPy's numbers as Python's, periods as text, and None for NaN."""
    text = json.dumps(facts, default=lambda value: value.tolist() if hasattr(value, "tolist") else str(value))
    return json.loads(text, parse_constant=lambda _: None)
