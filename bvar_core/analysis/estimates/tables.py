"""Each table of estimates, for any run."""

from typing import Any

import numpy as np
import pandas as pd

from bvar_core.analysis.estimates import equations
from bvar_core.analysis.identification.schemes import Identify, scheme_of
from bvar_core.analysis.identification.shocks import Scheme
from bvar_core.analysis.judgement.scenarios.effects import effects_table, needed_shocks_table
from bvar_core.analysis.responses.decompositions import historical_decomposition, variance_decomposition
from bvar_core.analysis.responses.shock import checked_horizon
from bvar_core.analysis.responses.views import checked_view
from bvar_core.errors import InputError, as_listed, suggestion
from bvar_core.forecast.run import Run
from bvar_core.notices import Notice

NO_SHOCKS, TOTAL = "no shocks", "total"
_OF_ONE_MODEL = {
    "coefficients": equations.coefficients,
    "fitted": equations.fitted,
    "autocorrelations": equations.autocorrelations,
}
# The options that each takes.
_TABLES = dict.fromkeys(_OF_ONE_MODEL, ("member",)) | {
    "variance": ("member", "identify", "horizon", "view", "at"),
    "history": ("member", "identify"),
    "effects": ("view",),
    "needed_shocks": (),
}


def estimates(
    run: Run,
    table: str = "coefficients",
    *,
    member: str | None = None,
    identify: Identify | None = None,
    horizon: int | None = None,
    view: str | None = None,
    at: str | None = None,
) -> pd.DataFrame:
    """One table of a run's estimates: its equations, their fit, what drives it, or a scenario's effects.

    Parameters
    ----------
    run : Run
    table : str
        "coefficients", "fitted" (with the residuals) or "autocorrelations" (of the residuals); "variance" or "history",
        the decompositions; or, for a run judged with ``by``, "effects" or "needed_shocks".
    member : str, optional
        Of a mixture, this member alone. Otherwise the first three tables list every member, and the decompositions
        are their weighted mean.
    identify : str, path or dict, optional
        For the decompositions, named shocks as for `responses`. By default each variable's own shock.
    horizon : int, optional
        For "variance", the periods ahead. By default 10 years, 20 quarters or 36 months.
    view : {"model", "level", "yoy"}, optional
        For "variance" and "effects".
    at : str, optional
        For "variance" in a model whose dynamics change, their date. By default the sample's last.

    Returns
    -------
    DataFrame
        docs/shocks.md lists the columns. ``attrs["notes"]`` says what to bear in mind.

    Examples
    --------
    >>> import bvar_core as fl
    >>> from bvar_core.data.example import EXAMPLE_FILE
    >>> spec = fl.Spec.parse({"variables": [{"column": "UNRATE"}, {"column": "FEDFUNDS"}], "model": {"kind": "cvar"}})
    >>> run = fl.run(spec, fl.read(EXAMPLE_FILE).loc["1985":"2019"])
    >>> fl.estimates(run)["coefficient"].tolist()[:3]
    ['constant', 'UNRATE, lag 1', 'FEDFUNDS, lag 1']
    >>> shares = fl.estimates(run, "variance").query("variable == 'UNRATE' and horizon == 1")
    >>> shares["share"].round(6).tolist()
    [1.0, 0.0]
    """
    found, said = with_notices(run, table, member=member, identify=identify, horizon=horizon, view=view, at=at)
    found.attrs["notes"] = [notice.text for notice in said]
    return found


def with_notices(run: Run, table: str, **options: Any) -> tuple[pd.DataFrame, list[Notice]]:
    table, given = as_listed(table, _TABLES), {key: value for key, value in options.items() if value is not None}
    if table not in _TABLES:
        raise InputError(f"There is no table '{table}'. {suggestion(table, _TABLES)}")
    for key in sorted(given.keys() - _TABLES[table]):
        raise InputError(f"The table '{table}' has no use for the option {key}. Leave it out.")
    run = run.part(given["member"]) if "member" in given else run
    if table in _OF_ONE_MODEL:
        return _by_member(run, table), []
    if table in ("effects", "needed_shocks"):
        return effects_table(run, given.get("view", "model")) if table == "effects" else needed_shocks_table(run), []
    scheme = scheme_of(run, given["identify"]) if "identify" in given else ()
    if table == "history":
        return _history(run, scheme)
    horizon, view = max(checked_horizon(run, given.get("horizon")), 1), checked_view(given.get("view", "model"))
    return _variance(run, horizon, scheme, given.get("at"), view)


def _by_member(run: Run, table: str) -> pd.DataFrame:
    if not run.is_mixture:
        return _OF_ONE_MODEL[table](run)
    tables = {member.name: _OF_ONE_MODEL[table](part) for member, part in zip(run.members, run.parts, strict=True)}
    every = pd.concat(tables, names=["member"]).reset_index(0).reset_index(drop=True)
    if "regime" in every:
        every.insert(1, "regime", every.pop("regime").fillna(""))
    return every


def _variance(run: Run, horizon: int, scheme: Scheme, at: str | None, view: str) -> tuple[pd.DataFrame, list[Notice]]:
    found = variance_decomposition(run, horizon, scheme, at, view)
    index = pd.MultiIndex.from_product(
        [run.variables, range(1, horizon + 1), found.shocks], names=["variable", "horizon", "shock"]
    )
    columns = zip(("share", "q16", "q84"), [found.mean, *np.quantile(found.draws, [0.16, 0.84], axis=0)], strict=True)
    table = pd.DataFrame({name: values.swapaxes(0, 1).ravel() for name, values in columns}, index)
    return table.reset_index(), found.notices


def _history(run: Run, scheme: Scheme) -> tuple[pd.DataFrame, list[Notice]]:
    found = historical_decomposition(run, scheme)
    parts = np.concatenate([found.baseline[..., None], found.contributions], axis=2)
    values = np.concatenate([parts, parts.sum(axis=2, keepdims=True)], axis=2)
    index = pd.MultiIndex.from_product(
        [run.variables, found.periods.astype(str), [NO_SHOCKS, *found.shocks, TOTAL]],
        names=["variable", "period", "source"],
    )
    return pd.DataFrame({"value": values.swapaxes(0, 1).ravel()}, index).reset_index(), found.notices
