"""Taking a port for this server alone.

waitress would set SO_REUSEADDR, which on Windows lets a second server take a port that the first is still using.
"""

import errno
import socket
from contextlib import ExitStack, suppress
from typing import Any

from waitress.adjustments import Adjustments

from bvar_core.ui.settings import is_loopback

_LOOPBACK_OF_WILDCARD = {"0.0.0.0": "127.0.0.1", "::": "::1"}
_PROBE_SECONDS = 0.1


def take_port(host: str, port: int) -> list[socket.socket]:
    """A listening socket for each of the host's addresses."""
    with ExitStack() as unless_all:
        sockets = []
        for family, _, _, address in Adjustments(host=host, port=port).listen:
            _refuse_if_answered(*address[:2])
            sockets.append(unless_all.enter_context(socket.socket(family, socket.SOCK_STREAM)))
            _listen(sockets[-1], address)
        unless_all.pop_all()
    return sockets


def _listen(listener: socket.socket, address: Any) -> None:
    # Elsewhere SO_REUSEADDR only lets a server start again at once after it has stopped.
    listener.setsockopt(socket.SOL_SOCKET, getattr(socket, "SO_EXCLUSIVEADDRUSE", socket.SO_REUSEADDR), 1)
    if listener.family == socket.AF_INET6:
        listener.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 1)
    listener.bind(address)
    listener.listen()


def _refuse_if_answered(host: str, port: int) -> None:
    """Windows and macOS let one program have a port on loopback while another has it on every address."""
    host, answered = _LOOPBACK_OF_WILDCARD.get(host, host), False
    if port and is_loopback(host):
        with suppress(OSError), socket.create_connection((host, port), _PROBE_SECONDS):
            answered = True
    if answered:
        raise OSError(errno.EADDRINUSE, "Another program is using it, perhaps a Fanlight that is still running")
