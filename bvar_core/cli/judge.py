"""`fanlight judge`."""

from pathlib import Path

import click

from bvar_core.cli.console import IDENTIFY, PATH, show_notes, show_notices, show_progress, show_result
from bvar_core.errors import InputError


@click.command("judge")
@click.argument("run_folder", metavar="RUN", type=PATH)
@click.argument("judgement", type=PATH)
@click.option("--out", required=True, type=PATH, metavar="DIR", help="The run folder to write.")
@IDENTIFY
def command(run_folder: Path, judgement: Path, out: Path, identify: str | None) -> None:
    """Impose the conditions and tilts in a TOML file on a run, and save the result as a new run."""
    from bvar_core.analysis.judgement import judge, judgement_of
    from bvar_core.analysis.judgement.scenarios.effects import undecided_rate
    from bvar_core.forecast.folder import check_destination
    from bvar_core.forecast.run import load_run

    run = load_run(run_folder)
    if out.resolve() == run_folder.resolve():
        raise InputError("The judged run would replace the run it comes from. Give --out another folder.")
    check_destination(out)
    result = judge(run, judgement, identify=identify, progress=show_progress)
    result.save(out)
    size = (
        f"The effective sample size is {result.summary['effective_sample_size']:,.0f} of {len(result.paths):,} paths."
    )
    show_notices(result.notices)
    undecided = undecided_rate(result, judgement_of(result))
    show_notes([size, undecided and f"{undecided} Name the policy shock in by for that."])
    show_result(str(out))
