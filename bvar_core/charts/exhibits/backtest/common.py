"""What the exhibits of a backtest share."""

from collections.abc import Iterable, Iterator

from bvar_core.analysis.backtest.forecaster import Measure
from bvar_core.analysis.backtest.plan import AVERAGE, OFFICIAL, RANDOM_WALK
from bvar_core.analysis.backtest.real_time.setting import RELEASES
from bvar_core.analysis.backtest.result import MEASURES, Backtest
from bvar_core.charts.description.chart import Dash, Line, Positions, Values
from bvar_core.charts.description.style import distinct_colours
from bvar_core.charts.exhibits.provenance import About, brief_span
from bvar_core.data.transforms import TRANSFORMATIONS
from bvar_core.errors import InputError, listing, suggestion
from bvar_core.formatting import number, percent
from bvar_core.reading.periods import PERIOD_NOUNS, periods_per_year

SIGNIFICANCE = 0.05
NO_WINNER = "No winner is named, since the chains had not converged."


def about(backtest: Backtest) -> About:
    window = f"rolling window of {backtest.window} {noun(backtest)}s" if backtest.window else "expanding window"
    seeds = ", ".join(dict.fromkeys(str(spec.sampler.seed) for spec in backtest.specs.values()))
    paths = ", ".join(dict.fromkeys(number(spec.forecast.paths, 0) for spec in backtest.specs.values()))
    source = (
        f"Backtest at {len(backtest.origins)} origins, {brief_span(backtest.origins)}; {window}; "
        f"{'; '.join(_what_was_known(backtest))}; {paths} paths a fit; seed {seeds}."
    )
    return {"source": source, "notices": backtest.notices}


def _what_was_known(backtest: Backtest) -> Iterator[str]:
    end = backtest.outturns.values.last_valid_index()
    if backtest.releases:
        yield f"data as published at each origin, scored against {RELEASES[backtest.release]}, to {end}"
    else:
        yield f"latest data vintage, to {end}"
    if backtest.months_known is not None:
        yield f"{('no month', 'one month', 'two months')[backtest.months_known]} of the next quarter known"
    if backtest.told_by:
        yield f"models told the nowcast of {backtest.told_by}"


def unless_undecided(backtest: Backtest, sentence: str) -> str:
    """For a sentence that says who did best."""
    return NO_WINNER if backtest.undecided else sentence


def noun(backtest: Backtest) -> str:
    return PERIOD_NOUNS[periods_per_year(backtest.origins)]


def ahead(backtest: Backtest, horizon: int) -> str:
    """ "4 quarters ahead", once the horizon has been checked."""
    if not (isinstance(horizon, int) and 1 <= horizon <= backtest.horizon):
        raise InputError(f"The backtest has no horizon {horizon}. Choose one from 1 to {backtest.horizon}.")
    return f"{horizon} {noun(backtest)}{'s' * (horizon > 1)} ahead"


def measure_name(measure: Measure) -> str:
    if measure not in MEASURES:
        raise InputError(f"There is no score '{measure}'. {suggestion(measure, MEASURES)}")
    return MEASURES[measure]


def title_of(backtest: Backtest, variable: str) -> str:
    return list(backtest.variables.values())[backtest.column(variable)].title


def unit_of(backtest: Backtest, variable: str) -> str:
    chosen = backtest.variables[variable]
    return chosen.unit or TRANSFORMATIONS[chosen.transform].unit


def shown_variables(backtest: Backtest) -> list[str]:
    return [backtest.official_variable] if backtest.official_variable else backtest.modelled


def colours(backtest: Backtest) -> dict[str, str]:
    roles = ["muted" if one.kind == "walk" else one.kind for one in backtest.forecasters.values()]
    return dict(zip(backtest.models, distinct_colours(roles), strict=True))


def model_line(backtest: Backtest, model: str, x: Positions, y: Values) -> Line:
    # The average's hue is close to a model's, so its dashes tell it apart.
    dash: Dash = "dash" if model == AVERAGE else "solid"
    return Line(x, y, model, colours(backtest)[model], dash, width=2.6 if model in (AVERAGE, OFFICIAL) else 1.8)


def in_words(model: str) -> str:
    """The name inside a sentence."""
    return {AVERAGE: "the model average", RANDOM_WALK: "the random walk", OFFICIAL: "the official fan"}.get(
        model, model
    )


def capital(text: str) -> str:
    return text[0].upper() + text[1:]


def joined(parts: Iterable[str]) -> str:
    return listing(parts, quote="")


def chance(p_value: float) -> str:
    return f"p < {number(0.01, 2)}" if p_value < 0.01 else f"p = {number(p_value, 2)}"


def margin(ratio: float) -> str:
    """ "12% below" or "3% above"."""
    return f"{percent(abs(1 - ratio), int(abs(1 - ratio) < 0.01))} {'below' if ratio < 1 else 'above'}"
