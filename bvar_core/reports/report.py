"""What an export holds, whatever its format."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from bvar_core import __version__
from bvar_core.charts.description.chart import Chart, Column, Table
from bvar_core.charts.description.style import MUTED, WARNING, hue
from bvar_core.charts.exhibits.provenance import model_with_lags, span_of, vintage
from bvar_core.charts.render.layout import Box
from bvar_core.charts.render.sheet import MARGIN, Surface, Type
from bvar_core.forecast.run import Run
from bvar_core.formatting import number


@dataclass(frozen=True)
class Slide:
    exhibit: Chart | Table
    note: str = ""


@dataclass(frozen=True)
class Report:
    title: str
    slides: Sequence[Slide]
    runs: Sequence[tuple[str, Run]]
    """Those the slides were drawn from, each with its name."""

    @property
    def subtitle(self) -> str:
        today = date.today()
        return f"{today.day} {today:%B %Y}"

    @property
    def warnings(self) -> list[str]:
        return [f"{name}: {run.convergence_warning}" for name, run in self.runs if run.convergence_warning]

    def with_sources(self) -> Iterator[Slide]:
        """The slides, then the account of the runs behind them."""
        yield from self.slides
        if self.runs:
            yield Slide(self.sources())

    def sources(self) -> Table:
        rows = []
        for place, (name, run) in enumerate(self.runs, 1):
            rows += [(f"Run {place}" if len(self.runs) > 1 else "Run", name), *facts(run)]
        return Table(
            title="How these results were made",
            columns=[Column("Item"), Column("Detail")],
            rows=rows,
            source=f"Made with Fanlight {__version__}.",
        )

    def draw_cover(self, surface: Surface, page: Box) -> None:
        width, heading = page.width - 4 * MARGIN, Type(36 if len(self.title) < 80 else 24, bold=True)
        height, base = heading.height(self.title, width), 0.46 * page.height
        surface.title(self.title, Box(2 * MARGIN, base - height, width, height), heading)
        colour = hue(self.runs[0][1].spec.model.kind if self.runs else "cvar")
        surface.shade(Box(2 * MARGIN, base + 12, 72, 4), colour)
        top = base + 30
        for text, type in ((self.subtitle, Type(18, MUTED)), (self.cover_warning, Type(14, WARNING, bold=True))):
            surface.text(text, Box(2 * MARGIN, top, width, type.height(text, width)), type)
            top += type.height(text, width) + 24

    @property
    def cover_warning(self) -> str:
        more = f" The same holds for {len(self.warnings) - 3} more." if len(self.warnings) > 3 else ""
        return "\n".join(f"Warning. {warning}" for warning in self.warnings[:3]) + more


def facts(run: Run) -> list[tuple[str, str]]:
    """Enough to tell the run from any other, and to repeat it."""
    fingerprint = hashlib.sha256(run.data.to_csv(lineterminator="\n").encode()).hexdigest()[:8]
    return [
        ("Model", f"{model_with_lags(run)} of {', '.join(variable.title for variable in run.spec.variables)}"),
        ("Sample", span_of(run.sample.periods)),
        ("Data vintage", f"{vintage(run)}; fingerprint {fingerprint}"),
        ("Forecast", f"{span_of(run.periods)}, from {number(len(run.paths), 0)} simulated paths"),
        ("Seed", str(run.spec.sampler.seed)),
        *(("Warning" if text == run.convergence_warning else "Note", text) for text in run.warnings),
    ]
