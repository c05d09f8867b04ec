"""What a series is about, guessed from its names. Every guess is shown to the user, who can overrule it."""

import re
from typing import Literal

from bvar_core.forecast.run import Run

Side = Literal["low", "high"]

# The first topic whose pattern is found decides. Each has the side on which it hurts, if that is clear.
_TOPICS: dict[str, tuple[str, Side | None]] = {
    "nominal output": (r"nominal gdp|\bngdp", "low"),
    "deflator": (r"deflator|gdpdef|gdpctpi", None),
    "output gap": (r"(output|gdp) gap|mezera", "low"),
    "output": (r"gdp|\bhdp\b|\bbip\b|\bpib\b|\boutput\b|industrial production|indpro|produkt", "low"),
    "unemployment": (r"unemp|unrate|nezaměstnan|jobless", "high"),
    "spread": (r"(?<!term )spread|baa10y", "high"),
    "volatility": (r"\bvix|volatility", "high"),
    "consumption": (r"consumption|spotřeb[ay]\b", "low"),
    "investment": (r"investment|investice", "low"),
    "house prices": (r"hous(e|ing) price|\bhpi\b", "low"),
    "shares": (r"stock market|equit|share price|s&p", "low"),
    "inflation": (r"infla|\bcpi|hicp", None),
    "short rate": (r"^(interest |policy |bank |short )?rate$|fed ?funds|3.?m(onth)?\b|pribor|t.?bill|sazba", None),
}


def topic_of(*names: str) -> str | None:
    texts = [name.casefold().replace("_", " ") for name in names]
    return next((topic for topic, (pattern, _) in _TOPICS.items() if any(re.search(pattern, t) for t in texts)), None)


def _names(run: Run, name: str) -> tuple[str, ...]:
    variable = run.spec.variables[run.index_of(name)]
    return variable.name, variable.title, variable.column


def adverse_side(run: Run, name: str) -> Side | None:
    topic = topic_of(*_names(run, name))
    return _TOPICS[topic][1] if topic else None


def about_topic(run: Run, topic: str) -> str | None:
    """The variable that is "output" or "inflation", a domestic one before a foreign one."""
    variables = sorted(run.spec.variables, key=lambda variable: variable.foreign)
    return next((v.name for v in variables if topic_of(*_names(run, v.name)) == topic), None)


def is_rate_of_growth(run: Run, name: str) -> bool:
    """Whether a column that enters the model as it is already holds a growth rate."""
    index = run.index_of(name)
    if run.spec.variables[index].transform != "level":
        return False
    named = re.search(r"growth|infla|růst", " ".join(_names(run, name)).casefold())
    return bool(named) or (topic_of(*_names(run, name)) == "output" and (run.sample.history[name] <= 0).any())


def is_per_period(run: Run, name: str) -> bool:
    """Whether such a growth rate is said to be on the period before, and not at an annual rate."""
    text = " ".join([*_names(run, name), run.sample.units[run.index_of(name)]]).casefold().replace("_", " ")
    return "annual" not in text and bool(re.search(r"\b([qm])[/o]\1\b|(quarter|month).on.\2|mezičtvrt", text))
