"""`fanlight run`."""

from pathlib import Path

import click

from bvar_core.cli.console import show_notes, show_progress, show_result


@click.command("run")
@click.argument("spec_file", metavar="SPEC", type=click.Path(path_type=Path))
@click.option("--out", required=True, type=click.Path(path_type=Path), metavar="DIR", help="The run folder to write.")
def command(spec_file: Path, out: Path) -> None:
    """Estimate the model in a TOML spec and save its forecast."""
    from bvar_core.forecast.folder import check_destination
    from bvar_core.forecast.runner import run
    from bvar_core.spec import load_spec

    spec = load_spec(spec_file)
    check_destination(out)
    result = run(spec, progress=show_progress)
    result.save(out)
    show_notes(result.warnings)
    show_result(str(out))
