"""Impulse responses of any run, as a table."""

import numpy as np
import pandas as pd

from bvar_core.analysis.identification.identified import notices_for, of_members
from bvar_core.analysis.identification.schemes import Identify, scheme_of
from bvar_core.analysis.responses.comparison import REGIMES
from bvar_core.analysis.responses.generalised import generalised_responses
from bvar_core.analysis.responses.shock import Shock, checked_horizon, linear_responses, row_of
from bvar_core.analysis.responses.views import checked_view, in_view
from bvar_core.arrays import Floats
from bvar_core.errors import InputError
from bvar_core.forecast.run import Run
from bvar_core.models.common.simulation import spread_draws
from bvar_core.models.ensemble import path_counts
from bvar_core.notices import Notice

_POOLED_DRAWS = 8000


def responses(
    run: Run,
    *,
    shock: str,
    size: float | None = None,
    horizon: int | None = None,
    regime: str | None = None,
    at: str | None = None,
    cumulative: bool = False,
    member: str | None = None,
    identify: Identify | None = None,
    view: str = "model",
) -> pd.DataFrame:
    """Impulse responses to a named shock or to a variable's own (Cholesky) shock, with 68% bands.

    Parameters
    ----------
    run : Run
        A mixture pools its members' responses by their weights.
    shock : str
        A shock of `identify`, or else the variable that is shocked.
    size : float, optional
        The move on impact of its variable, in that variable's units. By default one standard deviation.
    horizon : int, optional
        Periods after the impact. By default 10 years, 20 quarters or 36 months.
    regime : {"high", "low"}, optional
        In a model with regimes, the shock strikes in the periods of this one, or else in those of both.
    at : str, optional
        The period in which it strikes. Where coefficients drift, the default is the last.
    cumulative : bool
        Add up the responses over the horizon, in the model's units.
    member : str, optional
        Of a mixture, this member alone.
    identify : str, path or dict, optional
        A TOML file of ``[[shock]]`` tables, the same as a dictionary, or "ready-made" for monetary, demand and supply
        shocks built from the variables' roles.
    view : {"model", "level", "yoy"}
        How a variable in logs or growth rates is shown: as modelled, on its level in percent, or year on year.

    Returns
    -------
    DataFrame
        Columns variable, horizon (0 is the impact), q16, q50 and q84. ``attrs["notes"]`` has the share of rotations
        accepted or the instrument's F, and says if the shock is weakly identified.

    References
    ----------
    Koop, Pesaran and Potter (1996), for the responses of a model with regimes. Arias, Rubio-Ramírez and Waggoner
    (2018), for signs and zeros. Mertens and Ravn (2013), for instruments.

    Examples
    --------
    >>> import bvar_core as fl
    >>> from bvar_core.data.example import EXAMPLE_FILE
    >>> spec = fl.Spec.parse({"variables": [{"column": "UNRATE"}, {"column": "FEDFUNDS"}], "model": {"kind": "cvar"}})
    >>> run = fl.run(spec, fl.read(EXAMPLE_FILE).loc["1985":"2019"])
    >>> table = fl.responses(run, shock="FEDFUNDS", size=0.25, horizon=8)
    >>> table.query("horizon == 0")["q50"].round(6).tolist()
    [0.0, 0.25]
    """
    table, _, said = with_notices(run, shock, size, horizon, regime, at, cumulative, member, identify, view)
    table.attrs["notes"] = [notice.text for notice in said]
    return table


def with_notices(
    run: Run,
    shock: str,
    size: float | None,
    horizon: int | None,
    regime: str | None,
    at: str | None,
    cumulative: bool,
    member: str | None,
    identify: Identify | None,
    view: str,
) -> tuple[pd.DataFrame, Shock, list[Notice]]:
    if regime not in (None, *REGIMES):
        raise InputError(f"There is no regime '{regime}'. Choose 'high' or 'low'.")
    horizon, asked = checked_horizon(run, horizon), run if member is None else run.part(member)
    if regime and not any("regimes" in each.model.supports for each in asked.members):
        raise InputError(f"The {asked.label} run has no regimes. Leave the regime out, or choose a threshold VAR.")
    scheme = () if identify is None else scheme_of(asked, identify)
    view, impulse = checked_view(view, cumulative), Shock.of(asked, shock, size, shocks=scheme)
    effects = response_draws(asked, impulse, horizon, regime=regime, at=at)
    effects = effects[:, :, [asked.index_of(name) for name in run.variables]]
    quantiles = np.quantile(in_view(run, effects, view), [0.16, 0.5, 0.84], axis=0)
    index = pd.MultiIndex.from_product([run.variables, range(horizon + 1)], names=["variable", "horizon"])
    # Adding zero turns −0.0 into 0.0.
    table = pd.DataFrame(quantiles.T.reshape(-1, 3) + 0.0, index, ["q16", "q50", "q84"]).reset_index()
    return table, impulse, notices_of(asked, impulse, at)


def notices_of(run: Run, shock: Shock, at: str | None = None) -> list[Notice]:
    return notices_for(run, shock.scheme, lambda plain: row_of(plain, at)) if shock.name else []


def response_draws(run: Run, shock: Shock, horizon: int, *, regime: str | None = None, at: str | None = None) -> Floats:
    """draws × (horizon + 1) × m. A member with regimes starts from `regime`; the others respond alike in any."""

    def of_member(part: Run) -> Floats:
        own, row = shock.in_member(run, part), row_of(part, at)
        if part.posterior.regimes():
            effects = generalised_responses(part, [own], horizon, regime=regime, row=row if at else None).effects[0]
        else:
            effects = linear_responses(part, own, horizon, row)
        return effects[:, :, [part.index_of(name) for name in run.variables]]

    return pooled(run, of_members(run, of_member)[0], _POOLED_DRAWS)


def pooled(run: Run, draws: dict[int, Floats], count: int) -> Floats:
    """The draws of the members in these places, in proportion to their weights."""
    if len(draws) == 1:
        return next(iter(draws.values()))
    weights = np.array([run.members[place].weight for place in draws])
    counts = path_counts(weights / weights.sum(), count)
    return np.concatenate([own[spread_draws(len(own), n)] for own, n in zip(draws.values(), counts, strict=True)])
