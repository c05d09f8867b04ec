"""A variable's long run as one line of text: "2", "2 ± 0.5" or the name of a series."""

import re
from collections.abc import Sequence

import pandas as pd

from bvar_core.data.selection import select_sample
from bvar_core.errors import InputError, suggestion
from bvar_core.models.common.long_run import usual_errors
from bvar_core.spec import Spec

_NUMBER = r"(?:\d+(?:[.,]\d+)?|\.\d+)(?:e[-+]?\d+)?"
_TARGET = re.compile(rf"([-+]?{_NUMBER}) ?%?(?:(?: ?(?:±|\+/?-|;) ?|,? )({_NUMBER}) ?%?)?")


def as_text(long_run: tuple[float, float] | str | None) -> str | None:
    return " ± ".join(repr(each).removesuffix(".0") for each in long_run) if isinstance(long_run, tuple) else long_run


def anchored(spec: Spec, frame: pd.DataFrame, texts: Sequence[str | None]) -> Spec:
    """`texts` has one for each variable. A number alone is taken to be as precise as a series is."""
    variables = list(spec.variables)
    for place, (variable, text) in enumerate(zip(spec.variables, texts, strict=True)):
        if not text:
            continue
        if text in frame.columns:
            variables[place] = variable.replace(long_run=text)
            continue
        if not (found := _TARGET.fullmatch(" ".join(text.replace("−", "-").split()))):
            raise InputError(
                f"The long run of '{variable.title}' is '{text}'. Give a number, such as 2 or 2 ± 0.5, or the name of "
                f"a series. {suggestion(text, frame)}"
            )
        mean, sd = (part and float(part.replace(",", ".")) for part in found.groups())
        if sd == 0:
            raise InputError(f"The long run of '{variable.title}' cannot be certain. Give a number above 0 after ±.")
        sd = sd or float(f"{usual_errors(select_sample(spec, frame))[place]:.1g}")
        variables[place] = variable.replace(long_run=(mean, sd))
    return spec.replace(variables=variables)
