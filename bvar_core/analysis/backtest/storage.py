"""A finished backtest as two plain files."""

import json
import re
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bvar_core.analysis.backtest.forecaster import ARRAYS, Forecaster
from bvar_core.analysis.backtest.outturns import BY_ORIGIN, Outturns
from bvar_core.analysis.backtest.result import SOME_UNCONVERGED, Backtest
from bvar_core.analysis.scores import LEVELS
from bvar_core.checksums import CheckedFolder, reading
from bvar_core.files import check_format, read_bytes, write_json
from bvar_core.spec import Spec, Variable

FORMAT_VERSION = 2
# The first format had none of these.
_SETTINGS, _BY_NAME = ("release", "months_known", "told_by"), ("releases", "outside", "untold")


def write_backtest(backtest: Backtest, folder: Path) -> None:
    values = backtest.outturns.values
    about = {
        "format": FORMAT_VERSION,
        "specs": [[name, spec.to_dict()] for name, spec in backtest.specs.items()],
        "variables": [variable.to_dict() for variable in backtest.variables.values()],
        "forecasters": [[name, forecaster.kind] for name, forecaster in backtest.forecasters.items()],
        "origins": list(backtest.origins.astype(str)),
        "first_period": str(values.index[0]),
        "window": backtest.window,
        "warnings": backtest.remarks,
        "unconverged": backtest.unconverged,
        **{key: getattr(backtest, key) for key in _SETTINGS},
        **{key: list(getattr(backtest, key)) for key in _BY_NAME},
    }
    arrays = {key: np.array([getattr(one, key) for one in backtest.forecasters.values()]) for key in ARRAYS}
    # The scores are stored exactly; the quantiles, which are most of the size, are kept only to be drawn.
    largest = np.finfo(np.float32).max
    arrays["quantiles"] = arrays["quantiles"].clip(-largest, largest).astype(np.float32)
    arrays |= {"outturns": values.to_numpy(), "excluded": backtest.outturns.excluded.to_numpy()}
    arrays |= {key: np.array(list(getattr(backtest, key).values())) for key in _BY_NAME}
    by_origin = {key: getattr(backtest.outturns, key) for key in BY_ORIGIN}
    arrays |= {key: table.loc[backtest.origins].to_numpy() for key, table in by_origin.items() if table is not None}
    np.savez(folder / "backtest.npz", allow_pickle=False, weights=backtest.pool_weights, **arrays)
    write_json(folder / "backtest.json", about)


def read_backtest(folder: Path, name: str) -> Backtest:
    title = f"The backtest '{name}'"
    with reading(title, "Restore it from a backup, or run it again."):
        about = json.loads(read_bytes(folder / "backtest.json"))
        check_format(about.get("format"), FORMAT_VERSION, title)
        CheckedFolder(folder).check()
        with np.load(BytesIO(read_bytes(folder / "backtest.npz"))) as stored:
            return _restored(about, dict(stored))


def _restored(about: dict, arrays: dict[str, np.ndarray]) -> Backtest:
    variables = {variable.name: variable for variable in map(Variable.parse, about["variables"])}
    origins = pd.PeriodIndex([pd.Period(origin) for origin in about["origins"]], name="origin")
    periods = pd.period_range(pd.Period(about["first_period"]), periods=len(arrays["outturns"]), name="period")
    outturns = Outturns(
        *(pd.DataFrame(arrays[key], periods, list(variables)) for key in ("outturns", "excluded")),
        **{key: pd.DataFrame(arrays[key], origins, list(variables)) for key in BY_ORIGIN if key in arrays},
    )
    cells = (len(about["forecasters"]), len(origins), arrays["means"].shape[2], len(variables))
    if any(arrays[key].shape[:4] != cells for key in ARRAYS) or arrays["quantiles"].shape[4] != len(LEVELS):
        raise ValueError("the arrays do not match the description")
    forecasters = {
        str(name): Forecaster(str(kind), *(arrays[key][index] for key in ARRAYS))
        for index, (name, kind) in enumerate(about["forecasters"])
    }
    specs = {str(name): Spec.parse(spec) for name, spec in about["specs"]}
    warnings = [str(warning) for warning in about["warnings"]]
    stored = about["unconverged"] if "unconverged" in about else _as_first_released(warnings, list(specs), origins)
    unconverged = {str(name): [str(origin) for origin in own] for name, own in stored.items()}
    more: dict[str, Any] = {key: dict(zip(about[key], arrays[key], strict=True)) for key in _BY_NAME if key in about}
    if any(each.shape != cells[1:] for key in ("outside", "untold") for each in more.get(key, {}).values()):
        raise ValueError("the arrays do not match the description")
    releases = more.get("releases", {})
    more["releases"] = {key: pd.DataFrame(values, periods, list(variables)) for key, values in releases.items()}
    more |= {"unconverged": unconverged} | {key: about[key] for key in _SETTINGS if key in about}
    return Backtest(
        specs, variables, origins, about["window"], outturns, forecasters, arrays["weights"], warnings, **more
    )


def _as_first_released(warnings: list[str], names: list[str], origins: pd.PeriodIndex) -> dict[str, list[str]]:
    """That release kept only how many fits had not converged, in a warning. They are spread evenly here."""
    text = next((each for each in warnings if each.startswith(SOME_UNCONVERGED)), "")
    counts = {name: re.search(rf"(?:\(|, ){re.escape(name)} at (\d+)", text) for name in names}
    return {
        name: list(origins[np.arange(int(found[1])) * len(origins) // int(found[1])].astype(str))
        for name, found in counts.items()
        if found
    }
