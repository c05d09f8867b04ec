"""The static pieces a page is laid out with."""

import re
from collections.abc import Sequence
from typing import Any, Literal

import dash
import dash_mantine_components as dmc
from dash import dcc, html
from dash.development.base_component import Component

Tone = Literal["info", "good", "warning", "serious", "error"]
_TONE_ICONS = {"info": "info", "good": "check", "warning": "warning", "serious": "warning", "error": "error"}
_MONTH = re.compile(r"(\b\d{4}-\d\d\b)")


def icon(name: str) -> Component:
    """A file of assets/icons, in the colour of the text around it."""
    mask = f"url({dash.get_asset_url(f'icons/{name}.svg')})"
    return html.Span(className="glyph", style={"maskImage": mask, "WebkitMaskImage": mask})


def card(
    title: Any, *children: Any, help: str | None = None, tools: Sequence[Any] = (), look: str = "", **props: Any
) -> Component:
    """A white panel. `tools` are buttons for its top right corner, and `look` is a further CSS class."""
    heading = html.Div([html.H2(title), html.P(help, className="help") if help else None])
    head = (
        html.Div([heading, html.Div(list(tools), className="tools")], className="card-head")
        if title is not None
        else None
    )
    return html.Section([head, *children], className=f"card {look}".strip(), **props)


def columns(*children: Any, least: int = 420) -> Component:
    """Equal columns, as many as fit at `least` pixels each."""
    template = f"repeat(auto-fit, minmax(min({least}px, 100%), 1fr))"
    return html.Div(list(children), className="columns", style={"gridTemplateColumns": template})


def row(*children: Any) -> Component:
    """Controls or buttons side by side."""
    return html.Div(list(children), className="row")


def stack(*children: Any) -> Component:
    return html.Div(list(children), className="stack")


def fold(title: str, *children: Any, opened: bool = False) -> Component:
    """Detail that stays out of the way until it is asked for."""
    return html.Details([html.Summary(title), stack(*children)], className="fold", open=opened)


def hint(*children: Any) -> Component:
    return html.P(list(children), className="help")


def unbroken(text: str) -> Any:
    """Text in which no line ends at the hyphen of a month, as in 2027-03."""
    parts = _MONTH.split(text)
    whole = [html.Span(part, className="unbroken") if index % 2 else part for index, part in enumerate(parts) if part]
    return whole if len(parts) > 1 else text


def bullets(sentences: Sequence[str]) -> Component:
    return html.Ul([html.Li(unbroken(sentence)) for sentence in sentences], className="notes")


def notice(*children: Any, tone: Tone = "info", title: str | None = None, action: Any = None) -> Component:
    text = html.Div([html.Strong(f"{title} ") if title else None, *children], className="notice-text")
    role = "alert" if tone == "error" else "status"
    return html.Div([icon(_TONE_ICONS[tone]), text, action], className=f"notice {tone}", role=role)


def empty(title: str, text: str, *actions: Any, picture: str = "fans") -> Component:
    """What stands in for content that is not there yet. Say what to do next, and offer the button that does it."""
    return html.Div([icon(picture), html.H2(title), html.P(text), row(*actions)], className="card empty")


def link_button(label: str, href: str, *, primary: bool = False) -> Component:
    return dcc.Link(label, href=href, className="link-button primary" if primary else "link-button")


def facts(*pairs: tuple[str, Any]) -> Component:
    """Headline figures, each under its label."""
    return html.Dl([html.Div([html.Dt(label), html.Dd(value)]) for label, value in pairs], className="facts")


def badge(text: str, colour: str = "#5b6776") -> Component:
    return html.Span([html.Span(className="dot", style={"background": colour}), text], className="badge")


def plain_table(header: Sequence[Any], rows: Sequence[Sequence[Any]], *, label: str) -> Component:
    """A list of things whose cells may hold components. Results belong in an exhibit."""
    head = html.Thead(html.Tr([html.Th(cell, scope="col") if cell else html.Td() for cell in header]))
    body = html.Tbody([html.Tr([html.Td(cell) for cell in cells]) for cells in rows])
    return scrolling(html.Table([head, body], className="listing"), label)


def scrolling(table: Component, label: str) -> Component:
    return html.Div(table, className="scrolling", tabIndex=0, role="group", **aria(label))


def menu(label: str, items: Sequence[Any], *, picture: str = "more", labelled: bool = False) -> Component:
    """A button that opens a list of `menu_item`s. Unless `labelled`, it shows only its picture."""
    # The target's own wrapper carries the menu's ARIA state, so it has to be the button.
    button: Any = {"component": "button", "className": "link-button" if labelled else "icon-button", "w": None}
    button |= {} if labelled else {"title": label, **aria(label)}
    target = dmc.MenuTarget(html.Span([icon(picture), label if labelled else None]), boxWrapperProps=button)
    return dmc.Menu([target, dmc.MenuDropdown(list(items))], position="bottom-end", shadow="md", trapFocus=False)


def aria(label: str) -> dict[str, Any]:
    """The name a screen reader gives to a control that shows none."""
    return {"aria-label": label}
