"""`fanlight stress`."""

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click

from bvar_core.cli.console import PATH, show_notes, show_notices, show_progress, show_result
from bvar_core.cli.reading_options import reading_options
from bvar_core.errors import InputError


@click.command("stress")
@click.argument("run_folder", metavar="RUN", type=PATH)
@click.argument("scenario", type=PATH)
@click.option("--map", "mapping", multiple=True, metavar="COLUMN=variable", help="Match a column to a variable.")
@click.option(
    "--units",
    multiple=True,
    metavar="COLUMN=units",
    help="One of model (the default), compounded, yoy, level, level_own_base, level_same_base, deviation, "
    "level_deviation, fraction, basis_points.",
)
@click.option("--baseline", type=PATH, metavar="FILE", help="What deviations are from. Default: the run's median.")
@click.option(
    "--adverse", multiple=True, metavar="variable=low|high|neither", help="Which way is bad. Default: by its role."
)
@click.option(
    "--output-variable", "output", metavar="V", help="The variable that is real output. Default: by its role."
)
@click.option("--trim", is_flag=True, help="Leave out the scenario's periods beyond the run's horizon.")
@click.option(
    "--extend", type=PATH, metavar="DIR", help="If the scenario is longer, save a longer run here and use it."
)
@click.option(
    "--one-in", type=click.IntRange(min=2), default=100, metavar="N", help="How rare the plausible path may be (100)."
)
@click.option("--quick", is_flag=True, help="Simulate nothing new: rare chances are bounds, and filling in is linear.")
@click.option(
    "--frequency", type=click.Choice(["A", "Q", "M"], case_sensitive=False), metavar="A|Q|M", help="Fold to it."
)
@click.option("--fold", type=click.Choice(["mean", "sum", "last"]), default="mean", help="How, with --frequency.")
@reading_options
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
    one_in: int,
    quick: bool,
    **reading: Any,
) -> None:
    """Say whether a scenario is adverse enough and coherent, as JSON."""
    from bvar_core.analysis import judgement
    from bvar_core.analysis.stress import Assessment, stress
    from bvar_core.analysis.stress.series import TooLong
    from bvar_core.forecast.folder import check_destination
    from bvar_core.forecast.run import load_run

    run, notes = load_run(run_folder), []
    vetted: Callable[..., Assessment] = partial(
        stress,
        scenario=scenario,
        mapping=_pairs("--map", mapping),
        units={column: unit.lower() for column, unit in _pairs("--units", units).items()},
        baseline=baseline,
        adverse={name: side.lower() for name, side in _pairs("--adverse", adverse).items()},
        output=output,
        trim=trim,
        quick=quick,
        progress=show_progress,
        **reading,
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
    show_result(json.dumps(result.to_dict(one_in), indent=1, ensure_ascii=False, allow_nan=False))


def _pairs(option: str, given: tuple[str, ...]) -> dict[str, str]:
    pairs = {}
    for text in given:
        key, _, value = (part.strip() for part in text.rpartition("="))
        if not key or not value:
            raise InputError(f"'{text}' is not a pair. Write it as {option} \"NAME=value\".")
        pairs[key] = value
    return pairs
