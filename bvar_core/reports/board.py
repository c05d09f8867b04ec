"""An exhibit as a board sees it: under its message, and without what belongs in the appendix."""

import re
from dataclasses import replace
from typing import TypeVar

import numpy as np

from bvar_core.charts.description.chart import Bands, Chart, Exhibit, Line, Panel, Span, first_sentence
from bvar_core.charts.render.axes import Axes, axes_of
from bvar_core.formatting import quantity
from bvar_core.notices import Notice, ranked

Shown = TypeVar("Shown", bound=Exhibit)

_SEEDS = re.compile(r"[,;] seed \d+(, \d+)*(?=[.;])")
_MEMBERS = re.compile(r"(?<=odel )(\w+) of (?!\d+ members)(.+? [\d.,]+%)(?=, (?:with judgement|combined for|sample ))")
_LONGEST_MESSAGE, _MOST_NAMED = 110, 3
_ROUGH = "The bands are rough."
# By code, for the notices whose first sentence is about the sampler. The appendix has their own words.
_PLAINLY = {
    "not_converged": "The estimation has not converged.",
    "conditions_too_far": "The assumptions are so far from the forecast that the bands are too narrow.",
    "conditions_not_sampled": "The fan could not be simulated accurately under these assumptions.",
    "few_draws_fit": _ROUGH,
    "few_effective_paths": _ROUGH,
    "tilt_too_far": "The judgement is far from the model, and the bands are rough.",
    "unused_priors": "",
    "covariance_prior_unused": "",
}


def plainly(notice: Notice) -> Notice | None:
    """Its fact without its advice. None if it is only about a setting."""
    if notice.level == "note":
        return notice
    whose = f"{notice.facts['member']}: " if "member" in notice.facts and notice.level == "serious" else ""
    plain = _PLAINLY.get(notice.code)
    return None if plain == "" else replace(notice, text=whose + plain if plain else first_sentence(notice.text))


def without_workings(exhibit: Shown) -> Shown:
    notices = ranked(filter(None, map(plainly, exhibit.notices)))
    sentence = exhibit.sentence.replace(exhibit.workings, "").strip()
    source = _MEMBERS.sub(lambda found: f"{found[1]} of {found[2].count('%')} members", _SEEDS.sub("", exhibit.source))
    return replace(exhibit, sentence=sentence, source=source, notices=notices)


def headed(exhibit: Shown, title: str = "") -> Shown:
    """Under `title`, or else its message. Its own title then says what is drawn, unless the new one does."""
    title = title or message_of(exhibit)
    return replace(exhibit, title=title, subtitle="" if title.startswith(exhibit.title) else exhibit.title)


def message_of(exhibit: Exhibit) -> str:
    if exhibit.message or not (isinstance(exhibit, Chart) and all(map(_is_forecast, exhibit.panels))):
        return exhibit.message or exhibit.title
    every = axes_of(exhibit)
    if len(every) == 1:
        return f"{every[0].panel.title or exhibit.title} {_course(every[0])}"
    last = list(_fan(every[0].panel).x)[-1]
    ends = [
        f"{axes.panel.title} {_said(axes, _fan(axes.panel).fan.median[-1])}"
        for axes in every
        if list(_fan(axes.panel).x)[-1] == last
    ]
    messages = (f"Projected for {last}: {'; '.join(ends[:count])}" for count in range(_MOST_NAMED, 0, -1))
    return next((message for message in messages if len(message) <= _LONGEST_MESSAGE), exhibit.title)


def _is_forecast(panel: Panel) -> bool:
    """One fan that carries on from the data, with no scenario over it."""
    fans = [mark for mark in panel.of(Bands) if not mark.outline]
    shaded = any(span.name == "Forecast" for span in panel.of(Span))
    return shaded and len(fans) == 1 and all(line.spiky for line in panel.of(Line))


def _fan(panel: Panel) -> Bands:
    return next(mark for mark in panel.of(Bands) if not mark.outline)


def _said(axes: Axes, value: float) -> str:
    return quantity(value, axes.panel.unit, axes.y.digits)


def _course(axes: Axes) -> str:
    """Of the median, from the last published figure."""
    mark = _fan(axes.panel)
    periods, median = list(mark.x), mark.fan.median
    known = [list(line.x)[-1] for line in axes.panel.of(Line)]
    start = periods.index(known[0]) if known and known[0] in periods else 0
    periods, median = periods[start:], median[start:]
    first, last = _said(axes, median[0]), _said(axes, median[-1])
    if len(median) == 1:
        return f"was {last} in {periods[-1]}"
    if not mark.joined:
        return f"projected at {last} in {periods[-1]}"
    # A turn is worth a mention once it is large beside the uncertainty.
    notable = 0.15 * (mark.fan.bands[-1].high[-1] - mark.fan.bands[-1].low[-1])
    beyond = np.maximum(median - max(median[0], median[-1]), min(median[0], median[-1]) - median)
    turn = int(beyond.argmax())
    if beyond[turn] > notable and _said(axes, median[turn]) not in (first, last):
        there, back = ("rise", "fall") if median[turn] > median[0] else ("fall", "rise")
        return f"projected to {there} to {_said(axes, median[turn])} in {periods[turn]}, then {back} to {last}"
    if first == last:
        return f"projected to stay near {last} until {periods[-1]}"
    return f"projected to {'rise' if median[-1] > median[0] else 'fall'} from {first} to {last} by {periods[-1]}"
