"""`python -m benchmarks.signs uhlig_2005.csv` times Uhlig's sign restrictions, beside his own sampler in NumPy."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import time
from collections.abc import Callable
from pathlib import Path

import click

from bvar_core import read
from bvar_core.analysis.identification.schemes import scheme_of
from bvar_core.analysis.responses.shock import Shock, linear_responses
from replication.identified_shocks import UHLIG, uhlig_by_rejection, uhlig_responses, uhlig_run
from replication.markdown import table


def _seconds(step: Callable[[], object]) -> float:
    start = time.process_time()
    step()
    return time.process_time() - start


@click.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
def main(file: Path) -> None:
    """Processor seconds, with responses over five years."""
    data = read(file)
    # The first run also loads the kernels.
    estimated = uhlig_run(data)
    shock = Shock.of(estimated, "monetary", shocks=scheme_of(estimated, UHLIG))
    peer = _seconds(lambda: uhlig_by_rejection(estimated, 1000))
    thousand = _seconds(lambda: linear_responses(estimated, shock, 60, count=1000))
    default, estimating = _seconds(lambda: uhlig_responses(estimated)), _seconds(lambda: uhlig_run(data))
    rows = [
        ["1,000 accepted draws", f"{thousand:.2f}", f"{thousand / peer:.2f}"],
        ["4,000, the default, as a table", f"{default:.2f}", f"{default / peer / 4:.2f}"],
        ["The run that they start from", f"{estimating:.2f}", ""],
    ]
    click.echo(table(["Uhlig's signs", "CPU seconds", "Ratio to the paper's sampler, for each draw"], rows))


if __name__ == "__main__":
    main()
