"""The pages, their addresses, and moving between them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode
from uuid import uuid4

import dash
from dash import set_props

ADDRESS = "address"
GO = "go"


@dataclass(frozen=True)
class Destination:
    title: str
    question: str
    group: str


PAGES = {
    "/round": Destination("Round", "Where does this round stand?", "Prepare"),
    "/data": Destination("Data", "Was my file read correctly?", "Prepare"),
    "/estimate": Destination("Estimate", "Which model, on what?", "Prepare"),
    "/fans": Destination("Fan charts", "What may happen?", "Forecast"),
    "/regimes": Destination("Regimes", "Has the economy changed?", "Forecast"),
    "/responses": Destination("Responses", "What does a shock do?", "Forecast"),
    "/stress": Destination("Stress tests", "Is this scenario severe, and coherent?", "Advise"),
    "/judgement": Destination("Judgement", "What if we know more than the model?", "Advise"),
    "/combine": Destination("Combine", "What do the official fan and the model say together?", "Advise"),
    "/track-record": Destination("Track record", "Which model deserves trust?", "Check"),
    "/diagnostics": Destination("Diagnostics", "Can I trust this run?", "Check"),
    "/briefing": Destination("Briefing", "What do we show the board?", "Present"),
}


def encode(value: Any) -> str | list[str] | None:
    """A setting as the address holds it. None leaves it out."""
    if value is None:
        return None
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple):
        return [str(item) for item in value] or [""]
    return str(value)


def href(path: str, /, **settings: Any) -> str:
    """A link to a page, under the server's URL prefix."""
    query = urlencode({name: encode(value) for name, value in settings.items() if value is not None}, doseq=True)
    return dash.get_relative_path(path) + (f"?{query}" if query else "")


def go(path: str, /, **settings: Any) -> None:
    """From a callback: open another page, or this one with only these settings."""
    _send({"href": href(path, **settings)})


def change(**settings: Any) -> None:
    """From a callback: change some settings in the address (None removes one) and draw the page again."""
    _send({"changes": {name: encode(value) for name, value in settings.items()}})


def redraw() -> None:
    """From a callback: draw the page again, because the workspace has changed."""
    change()


def forget(item_id: str) -> None:
    """From a callback: drop a deleted item from the address and draw the page again."""
    _send({"forget": item_id})


def _send(move: Mapping[str, Any]) -> None:
    # The token makes the same move twice in a row count as a change.
    set_props(GO, {"data": {**move, "token": uuid4().hex}})
