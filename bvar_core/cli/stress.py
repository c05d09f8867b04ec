"""`fanlight stress`."""

import json
from functools import partial
from pathlib import Path

import click

from bvar_core.cli.console import PATH, show_notes, show_notices, show_progress, show_result
from bvar_core.errors import InputError


@click.command("stress")
@click.argument("run_folder", metavar="RUN", type=PATH)
@click.argument("scenario", type=PATH)
@click.option("--map", "mapping", multiple=True, metavar="COLUMN=variable", help="Match a column to a variable.")
@click.option(
    "--units",
    multiple=True,
    metavar="COLUMN=units",
    help="One of model (the default), compounded, yoy, level, deviation, level_deviation, fraction, basis_points.",
)
@click.option("--baseline", type=PATH, metavar="FILE", help="What deviations are from. Default: the run's median.")
@click.option("--adverse", multiple=True, metavar="variable=low|high", help="Which way is bad. Default: by its name.")
@click.option(
    "--output-variable", "output", metavar="V", help="The variable that is real output. Default: by its name."
)
@click.option("--trim", is_flag=True, help="Leave out the scenario's periods beyond the run's horizon.")
@click.option(
    "--extend", type=PATH, metavar="DIR", help="If the scenario is longer, save a longer run here and use it."
)
def command(
    run_folder: Path,
    scenario: Path,
    mapping: tuple[str, ...],
    units: tuple[str, ...],
    baseline: Path | None,
    adverse: tuple[str, ...],
    output: str | None,
    trim: bool,
    extend: Path | None,
) -> None:
    """Say whether a scenario is adverse enough and coherent, as JSON."""
    from bvar_core.analysis import judgement
    from bvar_core.analysis.stress import stress
    from bvar_core.analysis.stress.series import TooLong
    from bvar_core.forecast.folder import check_destination
    from bvar_core.forecast.run import load_run

    run, notes = load_run(run_folder), []
    vetted = partial(
        stress,
        scenario=scenario,
        mapping=_pairs("--map", mapping),
        units=_pairs("--units", units),
        baseline=baseline,
        adverse=_pairs("--adverse", adverse),
        output=output,
        trim=trim,
    )
    try:
        result = vetted(run)
    except TooLong as error:
        if extend is None:
            raise InputError(f"{error} The options are --extend DIR and --trim.") from None
        check_destination(extend)
        run = judgement.extend(run, error.horizon, show_progress)
        result = vetted(run)
        run.save(extend)
        notes = [f"The run was extended to {run.periods[-1]} and saved in '{extend}'."]
    show_notices(run.notices)
    show_notes([*notes, *result.notes])
    show_result(json.dumps(result.to_dict(), indent=1, ensure_ascii=False, allow_nan=False))


def _pairs(option: str, given: tuple[str, ...]) -> dict[str, str]:
    pairs = {}
    for text in given:
        key, _, value = (part.strip() for part in text.rpartition("="))
        if not key or not value:
            raise InputError(f"'{text}' is not a pair. Write it as {option} \"NAME=value\".")
        pairs[key] = value
    return pairs
