"""The kinds that `[model]` may name, and the settings that only some of them have."""

from collections.abc import Iterable

ENSEMBLE = "ensemble"
DEFAULT_KIND = "cvar"
"""Of a ready-made spec whose caller names none. The pages start from the ensemble."""
OWN_SETTINGS: dict[str, frozenset[str]] = {
    "cvar": frozenset({"covariance", "volatility", "errors"}),
    "tvar": frozenset({"threshold"}),
    "tvss": frozenset({"k", "k_df", "drift", "volatility", "errors"}),
    "ttvp": frozenset({"drift", "breaks", "threshold_grid", "volatility", "errors"}),
}
"""For each kind of single model."""


def declare_kind(kind: str, own_settings: Iterable[str] = ()) -> None:
    OWN_SETTINGS.setdefault(kind, frozenset(own_settings))


def kinds_with(setting: str) -> list[str]:
    """Empty for a setting that every model has."""
    return [kind for kind, own in OWN_SETTINGS.items() if setting in own]


def has_setting(kind: str, setting: str) -> bool:
    """An ensemble has them all, and hands each to the members that know it."""
    return kind == ENSEMBLE or kind in (kinds_with(setting) or [kind])
