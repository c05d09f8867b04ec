"""No kind of model is named outside models/, spec/ and that model's own kernels, form and exhibits."""

import ast
import re
from pathlib import Path

import pytest

from bvar_core.models.registry import MODELS
from tests.conftest import ROOT

# The public function `ttvp_regression` is named after its model.
_FREE = ("bvar_core/models/", "bvar_core/spec/", "bvar_core/__init__.py")
_KIND = re.compile(rf"(?<![a-z])({'|'.join(MODELS)})(?![a-z])")


def kinds_named(source):
    """In names, imports and texts. Comments and docstrings may give a model as an example."""
    tree, words = ast.parse(source), []
    explanations = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    for node in ast.walk(tree):
        if not (isinstance(node, ast.Constant) and id(node) in explanations):
            words += [value for _, value in ast.iter_fields(node) if isinstance(value, str)]
    return set(_KIND.findall(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", " ".join(words)).lower()))


@pytest.mark.parametrize(
    ("source", "named"),
    [
        ('if kind == "tvar": pass', {"tvar"}),
        ("from bvar_core.models.tvss.model import Other", {"tvss"}),
        ("isinstance(posterior, TtvpPosterior)", {"ttvp"}),
        ('say(f"Choose a CVAR, not {this}.")', {"cvar"}),
        ('"""Such as a TVAR."""\nstyle = ContextVar("style")  # or a CVAR', set()),
    ],
)
def test_the_scan_finds_a_kind(source, named):
    assert kinds_named(source) == named


def test_a_kind_is_named_only_in_its_own_files():
    strays = {}
    for file in [*ROOT.glob("bvar_core/**/*.py"), *ROOT.glob("pages/*.py")]:
        path = file.relative_to(ROOT).as_posix()
        own = set(Path(path).with_suffix("").parts)
        if not path.startswith(_FREE) and (named := kinds_named(file.read_text(encoding="utf-8")) - own):
            strays[path] = sorted(named)
    assert not strays, f"Ask the model instead, or move this to a file named after the kind: {strays}"
