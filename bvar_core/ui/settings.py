"""How the server is set up. Every setting is an environment variable, so that gunicorn can be given it too."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address, ip_network
from typing import Self

from bvar_core.errors import InputError

_LOOPBACK = "127.0.0.0/8,::1"
HOW_TO_SIGN_IN = (
    "Set FANLIGHT_PASSWORD, or FANLIGHT_USER_HEADER if a proxy signs users in. "
    "To let in everyone who can reach the address, set FANLIGHT_NO_SIGN_IN=1."
)


@dataclass(frozen=True)
class Settings:
    password: str | None = field(repr=False)
    user_header: str | None
    proxies: tuple[IPv4Network | IPv6Network, ...]
    no_sign_in: bool
    hosts: tuple[str, ...]
    prefix: str
    """Empty, or with a slash before it and none after."""
    workers: int | None
    cluster: str | None

    @classmethod
    def from_environment(cls, environment: Mapping[str, str] = os.environ) -> Self:
        def given(name: str) -> str:
            return environment.get(f"FANLIGHT_{name}", "").strip()

        return cls(
            password=given("PASSWORD") or None,
            user_header=given("USER_HEADER") or None,
            proxies=_networks(given("PROXIES") or _LOOPBACK),
            no_sign_in=given("NO_SIGN_IN").lower() in ("1", "true", "yes"),
            hosts=tuple(host.split("://")[-1].rstrip("/") for host in _listed(given("HOSTS").lower())),
            prefix=_prefix(given("PREFIX")),
            workers=_workers(given("WORKERS")),
            cluster=given("CLUSTER") or None,
        )

    def check_address(self, host: str) -> None:
        """Refuse to listen beyond this machine with the door open."""
        if not (self.password or self.user_header or self.no_sign_in or is_loopback(host)):
            raise InputError(
                f"On '{host}', other machines could read the forecasts without signing in. {HOW_TO_SIGN_IN}"
            )


def address_of(host: str) -> IPv4Address | IPv6Address | None:
    """None for a name."""
    try:
        address = ip_address(host.strip("[]"))
    except ValueError:
        return None
    return getattr(address, "ipv4_mapped", None) or address


def is_loopback(host: str) -> bool:
    address = address_of(host)
    return address.is_loopback if address else host.lower() == "localhost"


def _listed(text: str) -> list[str]:
    return text.replace(",", " ").split()


def _networks(text: str) -> tuple[IPv4Network | IPv6Network, ...]:
    try:
        return tuple(ip_network(entry, strict=False) for entry in _listed(text))
    except ValueError as error:
        raise InputError(
            f"FANLIGHT_PROXIES: {error}. List addresses or networks, such as 10.0.0.5,10.1.0.0/16."
        ) from None


def _prefix(text: str) -> str:
    steps = [step for step in text.split("/") if step]
    if not all(re.fullmatch(r"[A-Za-z0-9_~-][A-Za-z0-9_.~-]*", step) for step in steps):
        raise InputError(f"FANLIGHT_PREFIX is '{text}'. Give a plain path, such as /fanlight.")
    return "".join(f"/{step}" for step in steps)


def _workers(text: str) -> int | None:
    if text and not re.fullmatch(r"[1-9][0-9]{0,2}", text):
        raise InputError(f"FANLIGHT_WORKERS is '{text}'. Give a whole number from 1 to 999.")
    return int(text) if text else None
