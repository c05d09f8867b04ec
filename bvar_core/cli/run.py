"""`fanlight run`."""

from pathlib import Path

import click

from bvar_core.cli.console import PATH, show_notices, show_progress, show_result


@click.command("run")
@click.argument("spec_file", metavar="SPEC", type=PATH)
@click.option("--out", required=True, type=PATH, metavar="DIR", help="The run folder to write.")
@click.option("--cluster", "address", metavar="ADDRESS", help="Run on the Dask scheduler at this address.")
def command(spec_file: Path, out: Path, address: str | None) -> None:
    """Estimate the model in a TOML spec and save its forecast."""
    from bvar_core.forecast.folder import check_destination
    from bvar_core.forecast.run import load_run
    from bvar_core.forecast.runner import run
    from bvar_core.spec import load_spec

    spec = load_spec(spec_file)
    check_destination(out)
    if address:
        from bvar_core.workspace.queue.cluster import run_to_folder

        run_to_folder(address, spec, out, show_progress)
        result = load_run(out)
    else:
        result = run(spec, progress=show_progress)
        result.save(out)
    show_notices(result.notices)
    show_result(str(out))
