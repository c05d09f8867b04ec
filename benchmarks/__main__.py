"""`python -m benchmarks` prints the tables of docs/speed.md."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import subprocess
import venv
from pathlib import Path

import click

from benchmarks import growth, large, meeting, peers, waiting

_PEERS = ("bvar==0.3.5", "srvar-toolkit==0.4.0", "puremacro==5.7.1")
_SECTIONS = ("peers", "waiting", "large", "meeting", "growth")


@click.command()
@click.argument("sections", nargs=-1, type=click.Choice(_SECTIONS))
@click.option("--peer", metavar="PYTHON", help="An interpreter with the peers. Default: install them in cache/peers.")
@click.option("--fred-qd", type=click.Path(exists=True, path_type=Path), help="FRED-QD's file, for the large models.")
def main(sections: tuple[str, ...], peer: str | None, fred_qd: Path | None) -> None:
    """Run the named sections, or all of them."""
    for section in sections or _SECTIONS:
        if section == "peers":
            rows = peers.table(peer or _installed_peers())
        elif section == "large":
            rows = large.table(fred_qd) if fred_qd else [["The large models need --fred-qd FILE"]]
        elif section == "meeting":
            rows = [["In a meeting", "CPU seconds"], *([name, f"{s:.2f}"] for name, s in meeting.seconds().items())]
        else:
            rows = {"waiting": waiting, "growth": growth}[section].table()
        for row in [rows[0], ["---"] * len(rows[0]), *rows[1:]]:
            click.echo(f"| {' | '.join(row)} |")
        click.echo()


def _installed_peers() -> str:
    folder = Path(__file__).resolve().parents[1] / "cache" / "peers"
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        venv.create(folder, with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", *_PEERS], check=True)
    return str(python)


if __name__ == "__main__":
    main()
