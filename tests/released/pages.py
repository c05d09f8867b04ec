"""Reading a page as the server sends it."""

import base64
import json


def _components(node):
    if isinstance(node, dict) and isinstance(node.get("props", {}).get("id"), dict):
        yield node["props"]
    if isinstance(node, dict | list):
        for inner in node.values() if isinstance(node, dict) else node:
            yield from _components(inner)


def controls(page):
    """The properties of each control that is kept in the address, by its key there."""
    found = [props for props in _components(json.loads(page)) if "setting" in props["id"]]
    return {props["id"]["name"]: props | {"holds": props.get(props["id"]["setting"])} for props in found}


def exhibits(page):
    """What each pin button would store: the view's name and its parameters."""
    buttons = [props["id"] for props in _components(json.loads(page)) if props["id"].get("action", "").endswith("_pin")]
    pins = [json.loads(base64.urlsafe_b64decode(button["with"])) for button in buttons]
    return [(pin.get("name") or pin["view"], pin["parameters"]) for pin in pins]


def is_broken(page):
    return "notice error" in page or "went wrong" in page
