"""bootstrap.py, and Fanlight as a package."""

import re
import sys
import tomllib
from contextlib import nullcontext
from importlib.metadata import packages_distributions

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import bootstrap

PROJECT = tomllib.loads((bootstrap.ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


@pytest.mark.parametrize(
    ("machine", "minor", "refusal"),
    [
        (("win-amd64", ()), 11, None),
        (("macos-arm64", (14, 5)), 14, None),
        (("linux-aarch64", (2, 28)), 12, None),
        (("win-amd64", ()), 10, "needs an ordinary Python 3.11 to 3.14"),
        (("linux-x86_64", (2, 36)), 15, "needs an ordinary Python 3.11 to 3.14"),
        (("win-arm64", ()), 12, "needs an ordinary Python 3.13 to 3.14"),
        (("win32", ()), 12, "64-bit Python on Windows"),
        (("macos-x86_64", (14, 5)), 12, "Apple silicon"),
        (("linux-x86_64", (2, 17)), 12, "glibc 2.28"),
        (("linux-x86_64", ()), 12, "glibc 2.28"),
    ],
)
def test_a_machine_without_ready_built_libraries_is_told_so(monkeypatch, machine, minor, refusal):
    with monkeypatch.context() as patch, pytest.raises(SystemExit, match=refusal) if refusal else nullcontext():
        patch.setattr(bootstrap, "this_machine", lambda: machine)
        patch.setattr(sys, "version_info", (3, minor, 0))
        bootstrap.check_machine()


@pytest.mark.parametrize(
    ("settings", "broken", "installers"),
    [
        ("global.extra-index-url='file:///wheels'", None, ["uv"]),
        ("global.index-url='https://packages.bank.example'", None, ["pip"]),
        (":env:.no-index='1'", None, ["pip"]),
        ("", bootstrap.UV, ["pip"]),
        ("", "uv", ["uv", "pip"]),
    ],
)
def test_pip_installs_wherever_uv_cannot_or_should_not(monkeypatch, settings, broken, installers):
    commands = []

    def pretend(*command):
        commands.append(command)
        return None if broken in command else settings

    monkeypatch.setattr(bootstrap, "output_of", pretend)
    monkeypatch.setattr(bootstrap, "call", pretend)
    bootstrap.add_packages(bootstrap.PYTHON, "numba")
    assert [command[2] for command in commands if "numba" in command] == installers


def test_every_library_that_is_imported_is_declared_with_a_floor():
    declared = [*map(Requirement, [*PROJECT["dependencies"], *PROJECT["optional-dependencies"]["dask"]])]
    assert all(">=" in str(each.specifier) for each in declared)
    names = {canonicalize_name(name) for each in declared for name in (each.name, *each.extras)}
    source = "\n".join(file.read_text(encoding="utf-8") for file in (bootstrap.ROOT / "bvar_core").rglob("*.py"))
    imports = re.findall(r"^ *(?:from (\w+)[\w.]* import |import (\w+)[\w.]*(?: as \w+)?$)", source, re.MULTILINE)
    modules = {"".join(found) for found in imports} - {"bvar_core", *sys.stdlib_module_names}
    owners = packages_distributions()
    assert {name for name in modules if not names & set(map(canonicalize_name, owners.get(name, [name])))} == set()
