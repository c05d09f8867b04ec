"""Set up a checkout in .venv and then use it. Needs only Python 3.11 or later.

python3 bootstrap.py serve [options of `fanlight serve`]
python3 bootstrap.py test [options of pytest]
python3 bootstrap.py install        everything that `test` needs, without running it
"""

import hashlib
import os
import shutil
import subprocess
import sys
import venv
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
FONTS = ("fonts-dejavu-core", "fonts-liberation")


def call(*command: str | Path) -> None:
    if status := subprocess.call(command, cwd=ROOT):
        sys.exit(status)


def install(lock: str) -> None:
    """Unless this very lock is already installed."""
    digest = hashlib.sha256((ROOT / lock).read_bytes() + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    stamp = ENVIRONMENT / f"installed-{digest[:16]}"
    if stamp.exists():
        return
    print(f"Installing {lock} into {ENVIRONMENT.name}. This takes a minute or two, once.", file=sys.stderr)
    if not PYTHON.exists():
        venv.create(ENVIRONMENT, with_pip=True)
    # Most modules are never imported, and compiling them all would take longer than the rest.
    options = ["--quiet", "--no-deps", "--compile" if sys.dont_write_bytecode else "--no-compile"]
    call(PYTHON, "-m", "pip", "install", *options, "--requirement", lock, "--editable", ".")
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
    else:
        sys.exit(__doc__)


if __name__ == "__main__":
    main(*sys.argv[1:])
