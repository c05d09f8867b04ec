"""What every table of a TOML input shares: strict keys, and errors in plain words."""

from collections.abc import Mapping
from functools import cache
from inspect import cleandoc
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args, get_origin

import tomli_w
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from bvar_core import limits
from bvar_core.errors import InputError, as_listed, suggestion
from bvar_core.spec.toml import parse_toml

Positive = Annotated[float, Field(gt=0)]
# TOML reads an unquoted 2024 as a number and 2024-01-01 as a date.
PeriodText = Annotated[str, BeforeValidator(str)]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        """Put the settings' descriptions where `help()` shows them."""
        described = {key: field.description for key, field in cls.model_fields.items() if field.description}
        if described:
            listed = "".join(f"\n{key}\n    {text}" for key, text in described.items())
            cls.__doc__ = f"{cleandoc(cls.__doc__ or cls.__name__)}\n\nAttributes\n----------{listed}"

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if isinstance(given, Mapping):
            for key in given:
                if key not in cls.model_fields:
                    raise ValueError(f"unknown key '{key}'. {suggestion(str(key), cls.model_fields)}")
        return given

    @field_validator("*", mode="before")
    @classmethod
    def _any_capitals(cls, given: Any, info: ValidationInfo) -> Any:
        choices = _choices_of(cls, info.field_name or "")
        return _respelled(given, choices) if choices else given

    @classmethod
    def parse(cls, given: Any) -> Self:
        """Build from nested dictionaries, or raise an `InputError` that names each faulty key.

        Parameters
        ----------
        given : dict
            Laid out as the TOML file is.

        Returns
        -------
        Spec
            Or whichever table this is called on.

        Examples
        --------
        >>> fl.Spec.parse(spec.to_dict()) == spec
        True
        """
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            raise InputError(_explain(error, given)) from None

    @classmethod
    def from_toml(cls, path: Path) -> Self:
        try:
            with path.open("rb") as file:
                content = file.read(limits.TOML_BYTES + 1)
        except OSError as error:
            raise InputError(f"Cannot open '{path}': {error.strerror}. Check the path.") from None
        return cls.from_toml_bytes(content, path.name)

    @classmethod
    def from_toml_bytes(cls, content: bytes, name: str) -> Self:
        return cls.parse(parse_toml(content, name))

    def to_dict(self) -> dict[str, Any]:
        """The settings as plain JSON values.

        Returns
        -------
        dict
            With every default spelled out, so that later defaults do not change the meaning.

        Examples
        --------
        >>> spec.to_dict()["sampler"]["seed"]
        1
        """
        return self.model_dump(mode="json", exclude_none=True)

    def to_toml(self) -> str:
        """The settings as the text of a TOML file.

        Returns
        -------
        str

        Examples
        --------
        >>> print(spec.sampler.to_toml().strip())
        seed = 1
        """
        return tomli_w.dumps(self.to_dict())

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some settings changed.

        Parameters
        ----------
        **changes
            By table. A dictionary is merged into the table of that name, which keeps its other keys.

        Returns
        -------
        Spec
            Or whichever table this is called on.

        Examples
        --------
        >>> changed = spec.replace(model={"lags": 2})
        >>> changed.model.lags, changed.model.kind == spec.model.kind
        (2, True)
        """
        return self.parse(_merged(self.to_dict(), changes))


@cache
def _choices_of(section: type[Section], key: str) -> list[str]:
    """The fixed choices of a setting. One that also takes free text has none."""
    found: list[Any] = []
    waiting: list[Any] = [section.model_fields[key].annotation]
    while waiting:
        annotation = waiting.pop()
        origin, inner = get_origin(annotation), get_args(annotation)
        if annotation is str:
            return []
        if origin is Literal:
            found += inner
        else:
            waiting += inner[:1] if origin is Annotated else inner[1:] if origin is dict else inner
    return [choice for choice in found if isinstance(choice, str)]


def _respelled(given: Any, choices: list[str]) -> Any:
    if isinstance(given, Mapping):
        return {key: _respelled(value, choices) for key, value in given.items()}
    if isinstance(given, list | tuple):
        return [_respelled(value, choices) for value in given]
    return as_listed(given, choices) if isinstance(given, str) else given


def _merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    # `centred` is always spelled out, but its default follows `intercept`.
    merged = {key: value for key, value in base.items() if key != "centred" or "intercept" not in changes}
    for key, value in changes.items():
        nested = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        merged[key] = _merged(base[key], value) if nested else value
    return merged


def _place(location: tuple[int | str, ...], given: Any, missing: bool) -> str:
    """The key as the user wrote it, without the names pydantic gives to the members of a union."""
    place = ""
    for index, step in enumerate(location):
        if isinstance(given, Mapping) and (step in given or (missing and index == len(location) - 1)):
            place, given = f"{place}.{step}", given.get(step)
        elif isinstance(given, list | tuple) and isinstance(step, int) and step < len(given):
            place, given = f"{place}[{step + 1}]", given[step]
    return place.lstrip(".")


def _explain(error: ValidationError, given: Any) -> str:
    faults: dict[str, str] = {}
    for fault in error.errors():
        place = _place(fault["loc"], given, fault["type"] == "missing")
        if fault["type"] == "too_short" and any(known.startswith(place) for known in faults):
            continue
        if fault["type"] == "missing":
            text = "a required value is missing. Add it."
        elif fault["type"] == "value_error":
            text = fault["msg"].removeprefix("Value error, ")
        else:
            wanted = fault["msg"].replace("Input", "the value").replace("Tuple", "the list").replace("tuple", "list")
            text = f"{wanted} (found {fault['input']!r:.60})."
        faults.setdefault(place, text)
    return "\n".join(f"{place}: {text}" if place else text[0].upper() + text[1:] for place, text in faults.items())
