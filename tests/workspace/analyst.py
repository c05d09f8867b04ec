"""A client that sends what a browser sends, many times more cheaply."""

import json
import re
from urllib.parse import urlencode, urlsplit

import requests

from tests.servers import PATIENCE


class Analyst:
    def __init__(self, server, auth=None):
        self._url, self._session = server.url, requests.Session()
        self._session.auth = auth
        self._session.headers["Origin"] = "http://" + urlsplit(server.url).netloc
        for path in ("/", "/_dash-layout"):
            self.get(path)
        callbacks = self.get("/_dash-dependencies").json()
        self._callbacks = [callback for callback in callbacks if not callback["clientside_function"]]

    def get(self, path):
        return self._send("GET", path)

    def view(self, path, **settings):
        """The page and the header that this address shows, as text."""
        given = {("address", "data"): self._address(path, settings)}
        drawn = [self._call(output, given) for output in ("page.children", "selected-run.children")]
        return [json.dumps(answer["response"], ensure_ascii=False) for answer in drawn]

    def press(self, handler, path, **settings):
        """Open a page and press its first button for this handler. Returns what the server tells the page."""
        page, _ = self.view(path, **settings)
        found = re.search(rf'{{"action": "[\w-]+-{handler}", "with": "[^"]*"}}', page)
        assert found, re.findall(r'"([^"]{40,})"', page)
        button = json.loads(found[0])
        if button["action"].startswith("on-page-"):
            [callback] = [each for each in self._callbacks if each["inputs"][0]["id"] == "clicked"]
            click = {"id": "clicked", "property": "data", "value": button | self._address(path, settings)}
            body = {"outputs": [], "inputs": [click], "changedPropIds": ["clicked.data"]}
        else:
            [callback] = [each for each in self._callbacks if f'"{button["action"]}"' in each["output"]]
            body = {
                "outputs": {"id": button, "property": "disabled"},
                "inputs": [{"id": button, "property": "n_clicks", "value": 1}],
                "changedPropIds": [json.dumps(button, sort_keys=True, separators=(",", ":")) + ".n_clicks"],
            }
        body["output"] = callback["output"]
        return self._send("POST", "/_dash-update-component", json=body).json()["sideUpdate"]

    def _address(self, path, settings):
        where = {"path": urlsplit(self._url).path + path, "search": "?" + urlencode(settings)}
        return where | {"width": 1280, "height": 720, "visit": 1}

    def _call(self, output, given):
        [callback] = [each for each in self._callbacks if each["output"].startswith(f"..{output}.")]
        outputs = [name.split(".") for name in callback["output"].strip(".").split("...")]
        body = {
            "output": callback["output"],
            "outputs": [{"id": name, "property": holds} for name, holds in outputs],
            "changedPropIds": ["address.data"],
        }
        for role in ("inputs", "state"):
            body[role] = [each | {"value": given.get((each["id"], each["property"]))} for each in callback[role]]
        answer = self._send("POST", "/_dash-update-component", json=body).json()
        assert "toasts" not in answer.get("sideUpdate", {}), answer["sideUpdate"]
        return answer

    def _send(self, method, path, **options):
        # A browser tries again, unseen, when the server has just closed an idle connection. This asks for none.
        headers = {"Connection": "close"}
        response = self._session.request(method, self._url + path, timeout=PATIENCE, headers=headers, **options)
        response.raise_for_status()
        return response
