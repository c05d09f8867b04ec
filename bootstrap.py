"""Set up a checkout in .venv and then use it. Needs only Python 3.11 to 3.14.

python3 bootstrap.py serve [options of `fanlight serve`]
python3 bootstrap.py test [options of pytest]
python3 bootstrap.py install        everything that `test` needs, without running it
python3 bootstrap.py lowest [options of pytest]     the tests, on the oldest libraries that pyproject.toml allows
"""

# An older Python must get as far as being told so.
from __future__ import annotations

import hashlib
import os
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
FONTS = ("fonts-dejavu-core", "fonts-liberation")
# The versions of Python 3 for which every library in requirements.txt comes ready built.
READY_BUILT = {
    "win-amd64": range(11, 15),
    "win-arm64": range(13, 15),
    "macos-arm64": range(11, 15),
    "linux-x86_64": range(11, 15),
    "linux-aarch64": range(11, 15),
}
OLDEST_SYSTEM = {"macos": (12,), "linux": (2, 28)}
UV = "uv==0.13.15"
OWN_ROUTE = re.compile(r"\.(index-url|no-index|proxy)=")


def call(*command: str | Path) -> None:
    if status := subprocess.call(command, cwd=ROOT):
        sys.exit(status)


def output_of(*command: str | Path) -> str | None:
    """None if it fails."""
    ended = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, errors="replace")
    return None if ended.returncode else ended.stdout


def this_machine() -> tuple[str, tuple[int, ...]]:
    """Its name as in `READY_BUILT`, and the version of macOS or of Linux's glibc."""
    if sys.platform == "darwin":
        name, version = f"macos-{platform.machine()}", platform.mac_ver()[0]
    else:
        library, version = platform.libc_ver() if sys.platform == "linux" else ("", "")
        name, version = sysconfig.get_platform(), version if library == "glibc" else ""
    return name, tuple(map(int, re.findall(r"\d+", version)))


def check_machine() -> None:
    """Otherwise pip would try to build LLVM or SciPy from source, and fail with pages of errors."""
    name, version = this_machine()
    if name not in READY_BUILT or version < OLDEST_SYSTEM.get(name.partition("-")[0], ()):
        sys.exit(
            f"Fanlight's libraries do not come ready built for this machine or this build of Python ({name}). They do "
            "for 64-bit Python on Windows, for macOS 12 or later on Apple silicon, and for Linux with glibc 2.28 or "
            "later on x86-64 or ARM64. On another machine, run Fanlight in Docker: see docs/deployment.md."
        )
    minors, free_threaded = READY_BUILT[name], sysconfig.get_config_var("Py_GIL_DISABLED")
    if sys.version_info[1] not in minors or free_threaded:
        sys.exit(
            f"This is {'free-threaded ' if free_threaded else ''}Python 3.{sys.version_info[1]}, and Fanlight's set-up "
            f"needs an ordinary Python 3.{minors[0]} to 3.{minors[-1]} on this machine. Install one from python.org, "
            f"and run this again with it, as in `{'py -' if os.name == 'nt' else 'python'}3.{minors[-1]} bootstrap.py`."
        )


def create(python: Path) -> None:
    """The environment that this Python is to be in."""
    try:
        venv.create(environment := python.parents[1], with_pip=True)
    except BaseException:
        # Debian without python3-venv stops before pip is there, and the next try must start again.
        python.unlink(missing_ok=True)
        raise
    if sys.dont_write_bytecode:
        # Nothing is compiled on installing, so without this every start would compile pandas and SciPy again.
        packages = Path(sysconfig.get_path("purelib", "venv", {"base": str(environment)}))
        (packages / "keep-bytecode.pth").write_text("import sys; sys.dont_write_bytecode = False\n", encoding="ascii")


def add_packages(python: Path, *wanted: str) -> None:
    """With uv, which is several times quicker, where that works; otherwise with pip."""
    pip, packages = [str(python), "-m", "pip"], ["--editable", ".", *wanted]
    # uv does not read pip's settings, and must not go round a bank's own index or proxy.
    if not OWN_ROUTE.search(output_of(*pip, "config", "list") or ""):
        uv = [str(python), "-m", "uv", "pip", "install", "--no-cache", "--link-mode=copy", "--python", str(python)]
        if output_of(*pip, "install", "--only-binary=uv", UV) is not None and output_of(*uv, *packages) is not None:
            return
    # Most modules are never imported, and compiling them all would take as long as the rest.
    call(*pip, "install", "--quiet", "--no-compile", *packages)


def install(lock: str) -> None:
    """Unless this very lock is already installed."""
    digest = hashlib.sha256((ROOT / lock).read_bytes() + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    stamp = ENVIRONMENT / f"installed-{digest[:16]}"
    if stamp.exists():
        return
    if not PYTHON.exists():
        check_machine()
        create(PYTHON)
    print(f"Installing {lock} into {ENVIRONMENT.name}. This can take a minute or two, once.", file=sys.stderr)
    add_packages(PYTHON, "--no-deps", "--requirement", lock)
    stamp.touch()


def has_chromium() -> bool:
    return bool(os.environ.get("CHROMIUM")) or any(map(shutil.which, BROWSERS))


def install_system_chromium() -> None:
    """Where we may install the system's packages. The build without windows is smaller, and quicker in tests."""
    if has_chromium() or not shutil.which("apt-get") or os.geteuid() != 0:
        return
    os.environ["DEBIAN_FRONTEND"] = "noninteractive"
    call("apt-get", "update", "-qq")
    for package in BROWSERS[:2]:
        if not subprocess.call(["apt-get", "install", "-y", "-qq", "--no-install-recommends", package, *FONTS]):
            return


def install_playwright_chromium() -> None:
    call(PYTHON, "-m", "playwright", "install", "chromium")
    find = "from playwright.sync_api import sync_playwright as s\nwith s() as p: print(p.chromium.executable_path)"
    os.environ["CHROMIUM"] = subprocess.check_output([PYTHON, "-c", find], text=True).strip()


def lowest_requirements() -> list[str]:
    """Each library at its declared floor, and the test tools at whatever versions go with those."""
    import tomllib

    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = [line for lines in project["optional-dependencies"].values() for line in lines]
    return [line.replace(">=", "==") for line in [*project["dependencies"], *extras]]


def test_lowest(*options: str) -> None:
    """The oldest libraries were built for the oldest Python, so run this with that."""
    environment = ROOT / ".venv-lowest"
    python = environment / PYTHON.relative_to(ENVIRONMENT)
    if not python.exists():
        create(python)
    add_packages(python, *lowest_requirements())
    # Two versions of numba would keep replacing each other's kernels.
    os.environ["NUMBA_CACHE_DIR"] = str(environment / "kernels")
    call(python, "-m", "pytest", *options)


def main(action: str = "", *options: str) -> None:
    if action == "serve":
        install("requirements.txt")
        # Ctrl+C reaches the server too, which stops its workers.
        with suppress(KeyboardInterrupt):
            command = [str(PYTHON), "-m", "bvar_core", "serve", *options]
            if os.name == "posix":
                os.execv(PYTHON, command)
            sys.exit(subprocess.call(command))
    elif action in ("test", "install"):
        with ThreadPoolExecutor() as pool:
            browser = pool.submit(install_system_chromium)
            install("requirements-dev.txt")
            browser.result()
        if not has_chromium():
            install_playwright_chromium()
        if action == "test":
            call(PYTHON, "-m", "tests.warm_up")
            call(PYTHON, "-m", "pytest", "--numprocesses=2", "--dist=loadfile", *options)
    elif action == "lowest":
        test_lowest(*options)
    else:
        sys.exit(__doc__)


if __name__ == "__main__":
    main(*sys.argv[1:])
