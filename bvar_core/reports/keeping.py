"""A slide as JSON, so that it can be shown after what it was drawn from has gone."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass
from typing import Any

import numpy as np
import pandas as pd

from bvar_core.charts.description import chart
from bvar_core.charts.description.chart import Chart, Table
from bvar_core.errors import InputError
from bvar_core.files import check_format
from bvar_core.forecast.summaries.bands import Band
from bvar_core.notices import Remedy
from bvar_core.reports.report import Origin

FORMAT = 1
_DAMAGE = (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError)


@dataclass(frozen=True)
class Kept:
    exhibit: Chart | Table
    origins: Sequence[Origin]


# A stored file can name only these classes. Their names and fields are part of the format.
_CLASSES: dict[str, Any] = {
    each.__name__: each
    for each in (*vars(chart).values(), Band, Remedy, Origin, Kept)
    if isinstance(each, type) and is_dataclass(each)
}


def to_bytes(kept: Kept) -> bytes:
    return json.dumps({"format": FORMAT, "slide": _plain(kept)}).encode()


def from_bytes(content: bytes) -> Kept:
    try:
        stored = json.loads(content)
        check_format(stored["format"], FORMAT, "The saved copy of this slide")
        kept = _rebuilt(stored["slide"])
        if isinstance(kept.exhibit, Chart | Table) and all(isinstance(each, Origin) for each in kept.origins):
            return kept
    except InputError:
        raise
    except _DAMAGE:
        pass
    raise InputError(
        "The saved copy of this slide is damaged. Restore the briefing from a backup, or remove the slide."
    )


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        own = {field.name: _plain(getattr(value, field.name)) for field in fields(value)}
        return {type(value).__name__: own}
    if isinstance(value, pd.PeriodIndex):
        return {"periods": [value.asi8.tolist(), value.freqstr]}
    if isinstance(value, pd.Period):
        return {"period": [value.ordinal, value.freqstr]}
    if isinstance(value, np.ndarray | pd.Series | pd.Index):
        numbers = np.asarray(value).dtype.kind in "fiub"
        return {"array": value.tolist()} if numbers else [_plain(each) for each in value]
    if isinstance(value, Mapping):
        return {"mapping": {name: _plain(each) for name, each in value.items()}}
    if isinstance(value, tuple):
        return {"tuple": [_plain(each) for each in value]}
    if isinstance(value, list | range):
        return [_plain(each) for each in value]
    return value.item() if isinstance(value, np.generic) else value


def _rebuilt(value: Any) -> Any:
    if isinstance(value, list):
        return [_rebuilt(each) for each in value]
    if not isinstance(value, dict):
        return value
    [(tag, inner)] = value.items()
    match tag:
        case "periods":
            return pd.PeriodIndex.from_ordinals(inner[0], freq=inner[1])
        case "period":
            return pd.Period(ordinal=inner[0], freq=inner[1])
        case "array":
            return np.array(inner, dtype=float)
        case "tuple":
            return tuple(_rebuilt(inner))
    named = {name: _rebuilt(each) for name, each in inner.items()}
    return named if tag == "mapping" else _CLASSES[tag](**named)
