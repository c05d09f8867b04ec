"""Who may come in. This wraps the whole application, so it covers pages, callbacks, assets and downloads alike."""

import hmac
import math
import socket
from collections.abc import Hashable, Iterable
from threading import Lock
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from werkzeug import Request, Response

from bvar_core.ui.guesses import Guesses
from bvar_core.ui.settings import HOW_TO_SIGN_IN, Settings, address_of, is_loopback

_SET_BY_PROXIES = ("Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Real-IP")
_CREDENTIALS = ("username", "password")
_MOST_VISITORS = 10_000


class Gate:
    def __init__(self, application: WSGIApplication, settings: Settings) -> None:
        self._application, self._settings = application, settings
        self._names = {"localhost", socket.gethostname().lower(), *map(_without_port, settings.hosts)}
        self._by_client = Guesses(free=5, longest_wait=30)
        # Anyone on this machine can pose as a proxy, and name a new client for each guess.
        self._by_peer = Guesses(free=50, longest_wait=1)
        self._signed_in: set[int] = set()
        self._one_guess_at_a_time = Lock()

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        # A proxy may pass the prefix on or strip it.
        path, prefix = environ.get("PATH_INFO", ""), self._settings.prefix
        if path == prefix or path.startswith(prefix + "/"):
            environ["PATH_INFO"] = path.removeprefix(prefix) or "/"
        request = Request(environ, populate_request=False, shallow=True)
        if request.path == "/healthz":
            return Response("ok\n")(environ, start_response)
        refusal = self._wrong_host(request) or self._wrong_origin(request) or self._not_signed_in(request)
        return (refusal or self._application)(environ, start_response)

    def _wrong_host(self, request: Request) -> Response | None:
        """Another site can point its own name at this server. It cannot do that with a bare address."""
        name = _host(request)
        if name in self._names or address_of(name):
            return None
        return _refusal(400, "This server does not answer to that name. To allow it, add it to FANLIGHT_HOSTS.")

    def _wrong_origin(self, request: Request) -> Response | None:
        origin = request.headers.get("Origin")
        if origin is None:
            return None
        if origin.lower().partition("://")[2] in (request.headers["Host"].lower(), *self._settings.hosts):
            return None
        return _refusal(403, "The request came from another site. Behind a proxy, add its name to FANLIGHT_HOSTS.")

    def _not_signed_in(self, request: Request) -> Response | None:
        settings = self._settings
        if settings.user_header and request.headers.get(settings.user_header, "").strip() and self._by_proxy(request):
            return None
        if settings.password:
            with self._one_guess_at_a_time:
                return self._wrong_password(request, settings.password)
        if settings.user_header:
            return _refusal(403, "Open Fanlight through your organisation's sign-in page.")
        relayed = any(header in request.headers for header in _SET_BY_PROXIES)
        if settings.no_sign_in or (is_loopback(_peer(request)) and is_loopback(_host(request)) and not relayed):
            return None
        return _refusal(403, f"Fanlight answers only on its own machine until sign-in is set up. {HOW_TO_SIGN_IN}")

    def _wrong_password(self, request: Request, password: str) -> Response | None:
        user, given = ((request.authorization and request.authorization.get(key)) or "" for key in _CREDENTIALS)
        client = self._client(request)
        visitor = hash((client, user))
        # Whoever has signed in before is counted apart, so that a guesser at their address cannot shut them out.
        counts: list[tuple[Guesses, Hashable]] = (
            [(self._by_client, visitor)]
            if visitor in self._signed_in
            else [(self._by_client, client), (self._by_peer, _peer(request))]
        )
        if given and (seconds := math.ceil(max(guesses.seconds_to_wait(source) for guesses, source in counts))):
            refusal = _refusal(429, f"Too many wrong passwords. Wait {seconds} s, and then reload the page.")
            refusal.headers["Retry-After"] = str(seconds)
            return refusal
        if hmac.compare_digest(given.encode(), password.encode()):
            if len(self._signed_in) < _MOST_VISITORS:
                self._signed_in.add(visitor)
            return None
        for guesses, source in counts if given else ():
            guesses.note_wrong(source, given)
        refusal = _refusal(401, "Sign in with any user name and the Fanlight password.")
        refusal.headers["WWW-Authenticate"] = 'Basic realm="Fanlight", charset="UTF-8"'
        return refusal

    def _client(self, request: Request) -> bytes:
        """Its address, as a trusted proxy gives it if there is one. One IPv6 user has a whole /64 network."""
        forwarded = request.headers.get("X-Forwarded-For", "").rpartition(",")[2].strip()
        address = (address_of(forwarded) if self._by_proxy(request) else None) or address_of(_peer(request))
        return address.packed[:8] if address else b""

    def _by_proxy(self, request: Request) -> bool:
        peer = address_of(_peer(request))
        return peer is not None and any(peer in network for network in self._settings.proxies)


def _host(request: Request) -> str:
    return _without_port(request.headers.get("Host", "").lower())


def _peer(request: Request) -> str:
    """A Unix socket has no address, and is on this machine."""
    return request.remote_addr or "127.0.0.1"


def _without_port(host: str) -> str:
    name, colon, port = host.rpartition(":")
    return name if colon and port.isdigit() else host


def _refusal(status: int, reason: str) -> Response:
    return Response(reason + "\n", status, mimetype="text/plain")
