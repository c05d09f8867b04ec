"""Writing a report in the format that a file name asks for."""

import warnings
from collections.abc import Mapping, Sequence
from importlib import import_module
from pathlib import Path

from bvar_core.analysis.stress import stress
from bvar_core.charts.render.boxes import telling_of_boxes
from bvar_core.errors import InputError
from bvar_core.files import write_bytes
from bvar_core.forecast.run import Run
from bvar_core.models.ensemble import distinct
from bvar_core.reports import FORMATS
from bvar_core.reports.report import Report
from bvar_core.reports.standard import fans_of, run_report

# Each takes a good part of a second to import, so only the one asked for is.
_WRITERS = {"pptx": "powerpoint", "pdf": "pdf", "html": "html", "xlsx": "excel", "zip": "pictures"}
_PICTURES = ("png", "svg")


def export(
    runs: Run | Sequence[Run] | Mapping[str, Run],
    to: str | Path,
    *,
    template: str | Path | None = None,
    scenarios: Sequence[str | Path] = (),
) -> None:
    """Write the runs' fans and numbers to one file, in the default style.

    Parameters
    ----------
    runs : Run, sequence of Run, or mapping from name to Run
        The first is also drawn against each of the others.
    to : str or path
        The format follows its ending: .pptx, .pdf, .html, .xlsx, .png, .svg or .zip.
    template : str or path, optional
        A .pptx or .potx file to build a PowerPoint deck on.
    scenarios : sequence of str or path
        Files, in the model's units, to vet against the first run.

    Warns
    -----
    UserWarning
        If some letters are drawn as boxes, because no installed font has them.

    Examples
    --------
    >>> import pandas as pd
    >>> import bvar_core as fl
    >>> from bvar_core.data.example import EXAMPLE_FILE
    >>> spec = fl.Spec.parse({"variables": [{"column": "UNRATE"}, {"column": "FEDFUNDS"}], "model": {"kind": "cvar"}})
    >>> run = fl.run(spec, fl.read(EXAMPLE_FILE).loc["1985":"2019"])
    >>> fl.export({"Baseline": run}, "fans.xlsx")
    >>> len(pd.read_excel("fans.xlsx", "Quantiles", engine="calamine"))
    24
    """
    path, named = Path(to), _named(runs)
    kind = format_of(path, templated=template is not None)
    if not named:
        raise InputError("There is no run to export. Give at least one.")
    if scenarios and kind in _PICTURES:
        raise InputError("A single picture shows only the fans. Export scenarios to a .zip file of pictures instead.")
    files = map(Path, [scenarios] if isinstance(scenarios, str | Path) else scenarios)
    vetted = [(file.stem, stress(named[0][1], file)) for file in files]
    with telling_of_boxes(warnings.warn):
        if kind in _PICTURES:
            # Matplotlib is slow to import, and the other formats can do without it.
            from bvar_core.charts.render.printing import to_image

            content = to_image(fans_of(named), "png" if kind == "png" else "svg")
        else:
            blank = None if template is None else _read_template(Path(template), path)
            content = render(run_report(named, vetted), kind, blank)
        write_bytes(path, content)


def format_of(path: Path, *, templated: bool = False) -> str:
    kind = path.suffix.lower().removeprefix(".")
    if kind not in (*FORMATS, *_PICTURES):
        endings = ", ".join(f".{known}" for known in (*FORMATS, *_PICTURES))
        raise InputError(f"Fanlight cannot tell the format of '{path.name}'. End the name with one of {endings}.")
    if templated and kind != "pptx":
        raise InputError("A template applies only to PowerPoint. Export to a .pptx file, or leave the template out.")
    if path.is_dir():
        raise InputError(f"'{path}' is a folder. Give the name of a file.")
    return kind


def render(report: Report, kind: str, template: bytes | None = None) -> bytes:
    """The content of the file, under the current house style. Only PowerPoint uses the template."""
    if kind not in FORMATS:
        raise InputError(f"There is no export to '{kind}'. Choose one from the list.")
    writer = import_module(f"{__package__}.{_WRITERS[kind]}")
    return writer.write(report, template) if kind == "pptx" else writer.write(report)


def _named(runs: Run | Sequence[Run] | Mapping[str, Run]) -> list[tuple[str, Run]]:
    if isinstance(runs, Mapping):
        return list(runs.items())
    every = [runs] if isinstance(runs, Run) else runs
    return list(zip(distinct([run.label for run in every]), every, strict=True))


def _read_template(template: Path, destination: Path) -> bytes:
    if template.resolve() == destination.resolve():
        raise InputError(f"The export would replace the template '{template}'. Export to another file.")
    try:
        return template.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot open the template '{template}': {error.strerror}. Check the path.") from None
