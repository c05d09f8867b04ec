"""What an export holds, whatever its format."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

from bvar_core import __version__
from bvar_core.charts.description.chart import Chart, Column, Table, Text
from bvar_core.charts.description.style import ALERT, MUTED, SERIES, hue
from bvar_core.charts.exhibits.provenance import is_judged, member_with_lags, vintage, weight_of, with_lags
from bvar_core.charts.render.layout import Box
from bvar_core.charts.render.sheet import MARGIN, Surface, Type
from bvar_core.errors import listing
from bvar_core.forecast.run import Run
from bvar_core.formatting import number
from bvar_core.notices import SERIOUS, Notice, ranked
from bvar_core.reading.periods import span_of
from bvar_core.reports.board import plainly, without_workings


@dataclass(frozen=True)
class Slide:
    exhibit: Chart | Table | Text
    note: str = ""
    missing: bool = False
    """It stands in for one that cannot be drawn."""


def missing_slide(title: str, reason: str) -> Slide:
    return Slide(Text(title=title or "A missing slide", body=f"This slide cannot be drawn. {reason}"), missing=True)


@dataclass(frozen=True)
class Origin:
    """What the appendix says of a run."""

    name: str
    colour: str
    facts: Sequence[tuple[str, str]]
    notices: Sequence[Notice]

    @classmethod
    def of(cls, name: str, run: Run) -> "Origin":
        return cls(name, run.colour, facts(run), run.notices)


@dataclass(frozen=True)
class Report:
    title: str
    slides: Sequence[Slide]
    runs: Sequence[tuple[str, Run]]
    """Those the slides were drawn from, each with its name."""
    kept_origins: Sequence[Origin] = ()
    """As the slides recorded them, since a briefing outlives its runs."""
    day: date | None = None
    """For the cover, if not today."""

    @cached_property
    def origins(self) -> Sequence[Origin]:
        return self.kept_origins or [Origin.of(name, run) for name, run in self.runs]

    @property
    def subtitle(self) -> str:
        day = self.day or date.today()
        return f"{day.day} {day:%B %Y}"

    @property
    def notices(self) -> tuple[Notice, ...]:
        """Each once, with the runs it is about unless that is all of them. Then what only a slide says."""
        holders: dict[Notice, list[str]] = {}
        for origin in self.origins:
            for notice in origin.notices:
                holders.setdefault(notice, []).append(origin.name)
        of_runs = [
            notice if len(names) == len(self.origins) else notice.about(listing(names, quote=""))
            for notice, names in holders.items()
        ]
        of_slides = (notice for slide in self.slides for notice in slide.exhibit.notices)
        return ranked([*of_runs, *(one for one in of_slides if not any(_alike(one, other) for other in holders))])

    @property
    def serious(self) -> list[str]:
        return [notice.text for notice in self.notices if notice.level == "serious"]

    def with_sources(self) -> Iterator[Slide]:
        """The slides without their workings, then the appendix with them."""
        yield from (replace(slide, exhibit=without_workings(slide.exhibit)) for slide in self.slides)
        runs = [("Run", _in_brief(each, self.origins[:place])) for place, each in enumerate(self.origins)]
        if rows := [*runs, *_by_text(self.notices), *self._workings]:
            yield Slide(replace(self.sources(), rows=rows))

    @property
    def _workings(self) -> list[tuple[str, str]]:
        """What the slides leave out. A source line that names no run, as a backtest's, has its seeds nowhere else."""
        exhibits = [slide.exhibit for slide in self.slides]
        lines = dict.fromkeys(
            each.source
            for each in exhibits
            if each.source != without_workings(each).source and not (self.origins and "Model " in each.source)
        )
        said = {f"{each.subtitle or each.title}: {each.workings}": None for each in exhibits if each.workings}
        return [*(("Note", text) for text in said), *(("Source", line) for line in lines)]

    def sources(self) -> Table:
        rows = []
        for place, origin in enumerate(self.origins, 1):
            rows += [(f"Run {place}" if len(self.origins) > 1 else "Run", origin.name), *origin.facts]
        return Table(
            title="How these results were made",
            columns=[Column("Item"), Column("Detail")],
            rows=[*rows, *((notice.level.capitalize(), notice.text) for notice in self.notices), *self._workings],
            source=f"Made with Fanlight {__version__}.",
        )

    def draw_cover(self, surface: Surface, page: Box) -> None:
        width, heading = page.width - 4 * MARGIN, Type(36 if len(self.title) < 80 else 24, bold=True)
        height, base = heading.height(self.title, width), 0.46 * page.height
        surface.title(self.title, Box(2 * MARGIN, base - height, width, height), heading)
        colour = hue(self.origins[0].colour if self.origins else SERIES[0])
        surface.shade(Box(2 * MARGIN, base + 12, 72, 4), colour)
        top = base + 30
        for text, type in ((self.subtitle, Type(18, MUTED)), (self.cover_warning, Type(14, ALERT, bold=True))):
            surface.text(text, Box(2 * MARGIN, top, width, type.height(text, width)), type)
            top += type.height(text, width) + 24

    @property
    def cover_warning(self) -> str:
        said = filter(None, (plainly(notice) for notice in self.notices if notice.level == "serious"))
        warnings = list(dict.fromkeys(notice.text for notice in said))
        more = [f"The appendix lists {len(warnings) - 3} more."] * (len(warnings) > 3)
        return "\n".join([SERIOUS, *warnings[:3], *more]) if warnings else ""


def _in_brief(origin: Origin, earlier: Sequence[Origin]) -> str:
    """Only what sets it apart from the earlier run that is most like it."""
    alike = [other for other in earlier if len(other.facts) == len(origin.facts)]
    like = max(alike, key=lambda other: len(set(other.facts) & set(origin.facts)), default=None)
    own = [fact for fact in origin.facts if like is None or fact not in like.facts]
    said = [f"'{origin.name}'."]
    said += [f"{label}: {text}." for label, text in own if label not in ("Member", "Seed")]
    said += [f"Simulated with seed {text}." for label, text in own if label == "Seed"]
    said += [f"{text}." for label, text in own if label == "Member"]
    if like and len(own) < len(origin.facts):
        said.append(f"{'Otherwise as' if own else 'As'} '{like.name}'.")
    return " ".join(said)


def _by_text(notices: Sequence[Notice]) -> list[tuple[str, str]]:
    """What is said of several members is said once, after all their names."""
    whose: dict[tuple[str, str], list[str]] = {}
    for notice in notices:
        before, named, text = notice.text.partition(f"{notice.facts.get('member')}: ")
        names = whose.setdefault((notice.level, text if named else notice.text), [])
        names += [before + named[:-2]] * bool(named)
    return [
        (level.capitalize(), f"{listing(names, len(names), quote='')}: {text}" if names else text)
        for (level, text), names in whose.items()
    ]


def _alike(one: Notice, other: Notice) -> bool:
    """The same, but for the name of a run or a member before either."""
    return one.code == other.code and (one.text.endswith(other.text) or other.text.endswith(one.text))


def facts(run: Run) -> list[tuple[str, str]]:
    """Enough to tell the run from any other, and to repeat it."""
    fingerprint = hashlib.sha256(run.data.to_csv(lineterminator="\n").encode()).hexdigest()[:8]
    model = run.label if run.is_mixture else with_lags(run.members[0])
    variables = ", ".join(variable.title for variable in run.spec.variables)
    return [
        ("Model", f"{model} of {variables}" + ", with judgement" * is_judged(run)),
        *(("Member", _member_facts(run, place)) for place in range(len(run.members)) if run.is_mixture),
        ("Sample", span_of(run.sample.periods)),
        ("Data vintage", f"{vintage(run)}; fingerprint {fingerprint}"),
        ("Forecast", f"{span_of(run.periods)}, from {number(len(run.paths), 0)} simulated paths"),
        ("Seed", str(run.spec.sampler.seed)),
    ]


def _member_facts(run: Run, place: int) -> str:
    """A tilt moves paths between members, so their share may differ from the weight."""
    member = run.members[place]
    return (
        f"{member_with_lags(member)}: weight {weight_of(member.weight)}, {number((run.owners == place).sum(), 0)} "
        f"paths, sample {span_of(member.sample.periods)}, seed {member.spec.sampler.seed}"
    )
