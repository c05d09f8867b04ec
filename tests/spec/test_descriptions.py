"""Each setting is described once, for `help()`, the page and the manual."""

import pydoc
import re

import pytest

from bvar_core.spec import Prior, Spec
from tests.conftest import ROOT

SCHEMA = Spec.model_json_schema()
TABLES = {"Spec": SCHEMA, **SCHEMA["$defs"]}


@pytest.mark.parametrize("table", TABLES)
def test_every_key_has_a_description_and_is_in_the_manual(table):
    manual = "".join((ROOT / "docs" / page).read_text(encoding="utf-8") for page in ("spec.md", "data.md"))
    written = {word for code in re.findall(r"`([^`\n]+)`", manual) for word in re.findall(r"\w+", code)}
    for key, setting in TABLES[table].get("properties", {}).items():
        assert setting.get("description", "").endswith("."), f"Give '{key}' a Field(description=...)."
        assert key in written, f"Add '{key}' to docs/spec.md."


def test_help_shows_the_descriptions():
    assert Prior.model_fields["cross"].description in pydoc.render_doc(Prior())
