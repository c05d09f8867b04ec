"""Everything public has a NumPy-style docstring whose example runs."""

import doctest
import inspect
import re
from contextlib import chdir

import pytest

import bvar_core
from bvar_core.analysis.pooling import Combination
from bvar_core.analysis.stress import Assessment
from bvar_core.models.ttvp.regression import TtvpRegression
from tests.conftest import ROOT

PUBLIC = {name: getattr(bvar_core, name) for name in bvar_core.__all__}
PUBLIC |= {result.__name__: result for result in (Assessment, Combination, TtvpRegression)}
MANUAL = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")


def methods_of(name):
    """Those that the manual's table of classes lists."""
    row = next(line for line in MANUAL.splitlines() if line.startswith(f"| `{name}` |"))
    return [getattr(PUBLIC[name], method) for method in re.findall(r"`(?:\w+\.)?(\w+)\(", row)]


def with_methods(name):
    return [PUBLIC[name], *methods_of(name)] if inspect.isclass(PUBLIC[name]) else [PUBLIC[name]]


def sections_of(documented):
    _, *parts = re.split(r"^(\w+)\n-{4,}\n", inspect.getdoc(documented) or "", flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


@pytest.mark.parametrize("name", PUBLIC)
def test_it_is_in_the_manual_and_its_docstring_is_complete(name):
    assert re.search(rf"^\| `{name}[(`]", MANUAL, re.MULTILINE)
    for documented in with_methods(name):
        sections = sections_of(documented)
        assert ">>>" in sections.get("Examples", ""), documented
        if not inspect.isclass(documented):
            signature = inspect.signature(documented)
            lines = [line for line in sections.get("Parameters", "").splitlines() if line[:1].strip()]
            described = [word.strip(" *") for line in lines for word in line.partition(" : ")[0].split(",")]
            assert described == [each for each in signature.parameters if each != "self"], documented
            assert ("Returns" in sections) == (signature.return_annotation is not None), documented


@pytest.mark.parametrize("name", PUBLIC)
def test_its_examples_run(name, tmp_path):
    """A method's example goes on from its class's."""
    runner, names, said = doctest.DocTestRunner(), {}, []
    for documented in with_methods(name):
        example = doctest.DocTestParser().get_doctest(inspect.getdoc(documented), names, documented.__name__, None, 0)
        with chdir(tmp_path):
            runner.run(example, out=said.append, clear_globs=False)
        names = example.globs
    assert runner.tries and not runner.failures, "".join(said)
