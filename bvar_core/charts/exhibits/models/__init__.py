"""The exhibits that only one model has. They are in the module named after its kind, which a model need not have."""

from importlib import import_module
from importlib.util import find_spec

from bvar_core.charts.description.chart import Chart, Table
from bvar_core.charts.exhibits.provenance import as_member
from bvar_core.forecast.run import Run


def own_exhibits(run: Run) -> list[Chart | Table]:
    """What the `reported(run)` of each member's module gives for the standard report."""
    found = []
    for part in run.parts:
        if find_spec(module := f"{__name__}.{part.model.kind}"):
            found += [as_member(run, part, exhibit) for exhibit in import_module(module).reported(part)]
    return found
