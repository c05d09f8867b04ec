"""bootstrap.py, and Fanlight as a package."""

import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv
from contextlib import nullcontext
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
import requests
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import bootstrap
from bvar_core.ui.navigation import PAGES
from tests import servers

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


@pytest.mark.long
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_serves_its_pages_and_example(tmp_path, monkeypatch, source):
    """The new environment borrows this one's libraries. Building needs the package index."""
    if source == "git" and not (shutil.which("git") and (bootstrap.ROOT / ".git").exists()):
        pytest.skip("needs git and a clone")
    venv.create(environment := tmp_path / "environment")
    python = environment / bootstrap.PYTHON.relative_to(bootstrap.ENVIRONMENT)
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": str(environment)}))
    (packages / "borrowed.pth").write_text(str(Path(requests.__file__).parents[1]), encoding="utf-8")
    wanted, pip = f"git+{bootstrap.ROOT.as_uri()}", [python, "-m", "pip", "--quiet"]
    if source == "wheel":
        subprocess.run([*pip, "wheel", "--no-deps", bootstrap.ROOT], cwd=tmp_path, check=True)
        [wanted] = tmp_path.glob("*.whl")
    subprocess.run([*pip, "install", "--no-deps", "--no-compile", "--ignore-installed", wanted], check=True)

    monkeypatch.setattr(servers, "ROOT", tmp_path)
    monkeypatch.setattr(
        servers, "launch_command", lambda _, port: [python.with_name("fanlight"), "serve", f"--port={port}"]
    )
    with servers.running(tmp_path / "home", workers=1) as server:
        for address in re.findall(r'(?:src|href)="(/[^"]+)"', requests.get(server.url, timeout=60).text):
            assert requests.get(server.url + address, timeout=60).ok, address
        for file in filter(Path.is_file, (bootstrap.ROOT / "assets").rglob("*")):
            served = requests.get(f"{server.url}/{file.relative_to(bootstrap.ROOT).as_posix()}", timeout=60)
            assert served.content == file.read_bytes()
        for path, destination in PAGES.items():
            asked = {"json": servers.page_request(path), "headers": {"Origin": server.url}, "timeout": 300}
            page = requests.post(f"{server.url}/_dash-update-component", **asked).text
            assert destination.question in page and "notice error" not in page
            assert path != "/data" or "GDPC1" in page
    assert "Traceback" not in server.log.read_text()
