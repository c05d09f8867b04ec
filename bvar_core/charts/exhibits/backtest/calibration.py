"""Whether the fans were as wide as they should have been."""

import numpy as np

from bvar_core.analysis.backtest.forecaster import mean_over_origins
from bvar_core.analysis.backtest.plan import RANDOM_WALK
from bvar_core.analysis.backtest.result import Backtest
from bvar_core.analysis.scores import covered, pit_histogram
from bvar_core.charts.description.chart import Bars, Chart, Mark, Markers, Panel, Rule
from bvar_core.charts.exhibits.backtest.common import (
    about,
    ahead,
    colours,
    in_words,
    joined,
    model_line,
    noun,
    shown_variables,
    title_of,
)
from bvar_core.errors import InputError
from bvar_core.formatting import percent

_OUTTURNS_FOR_TEN_BINS = 60


def coverage_chart(backtest: Backtest, coverage: float) -> Chart:
    if not 0 < coverage < 1:
        raise InputError(f"{coverage} is not the coverage of a band. Give a share such as 0.9.")
    horizons, hues = np.arange(1, backtest.horizon + 1), colours(backtest)
    columns = [backtest.column(variable) for variable in shown_variables(backtest)]
    inside = {
        model: covered(one.pits[:, :, columns], coverage)
        for model, one in backtest.forecasters.items()
        if model != RANDOM_WALK
    }
    panels = []
    for index, variable in enumerate(shown_variables(backtest)):
        marks: list[Mark] = [Rule(coverage, colour="history", dash="dot")]
        for model, hits in inside.items():
            shares = mean_over_origins(hits[..., index])
            marks.append(model_line(backtest, model, horizons, shares))
            if len(horizons) == 1:
                marks.append(Markers(horizons, shares, colour=hues[model]))
        x_label = f"{noun(backtest).capitalize()}s ahead"
        panels.append(Panel(marks, title_of(backtest, variable), "share of outturns", x_label, percent=True))
    overall = joined(
        f"{percent(float(mean_over_origins(hits.ravel())))} for {in_words(m)}" for m, hits in inside.items()
    )
    return Chart(
        title=f"Outturns inside the central {percent(coverage)} band",
        panels=panels,
        shared_y=True,
        sentence=f"Below the dotted line the fans were too narrow, above it too wide. In all: {overall}.",
        **about(backtest),
    )


def pit_chart(backtest: Backtest, variable: str, horizon: int) -> Chart:
    """Where in each model's fan the outturns fell."""
    when, column, hues = ahead(backtest, horizon), backtest.column(variable), colours(backtest)
    pits = {
        model: one.pits[:, horizon - 1, column][one.has_score[:, horizon - 1, column]]
        for model, one in backtest.forecasters.items()
        if one.has_score[:, horizon - 1, column].any()
    }
    if not pits:
        raise InputError(f"No outturn lies {when} of these origins. Choose a shorter horizon or earlier origins.")
    bins = 10 if max(map(len, pits.values())) >= _OUTTURNS_FOR_TEN_BINS else 5
    shares = {model: pit_histogram(own, bins) for model, own in pits.items()}
    centres = 100 * (np.arange(bins) + 0.5) / bins
    panels = [
        Panel(
            [Bars(centres, own, colour=hues[model]), Rule(1 / bins, dash="dot")],
            title=model,
            x_label="Percentile of the fan",
            x_range=(0, 100),
            percent=True,
        )
        for model, own in shares.items()
    ]
    model = backtest.headline if backtest.headline in shares else next(iter(shares))
    sentence = (
        f"Good fans give level bars; a U means too narrow, a hump too wide, a slope biased. For {in_words(model)}, "
        f"{percent(shares[model][0])} of {len(pits[model])} outturns fell in the lowest bar and "
        f"{percent(shares[model][-1])} in the highest, where {percent(1 / bins)} belong in each."
    )
    title = f"{title_of(backtest, variable)}, {when}: where the outturns fell (PIT)"
    return Chart(title=title, panels=panels, shared_y=True, sentence=sentence, **about(backtest))
