import time

import pytest
from werkzeug import Response
from werkzeug.test import Client

from bvar_core.errors import InputError
from bvar_core.ui.access import Gate
from bvar_core.ui.settings import Settings

# Documentation addresses. They appear only in made-up requests: nothing here opens a socket.
ELSEWHERE, PROXY = "192.0.2.7", "198.51.100.5"


def settings_of(**given):
    return Settings.from_environment({f"FANLIGHT_{name.upper()}": value for name, value in given.items()})


def ask(settings, path="/", *, peer="127.0.0.1", host="localhost:8050", auth=None, **headers):
    gate = Gate(lambda environ, start: Response(environ["PATH_INFO"])(environ, start), settings)
    headers = {name.replace("_", "-"): value for name, value in headers.items()} | {"Host": host}
    return Client(gate).post(path, headers=headers, auth=auth, environ_overrides={"REMOTE_ADDR": peer})


@pytest.mark.parametrize("peer", ["127.0.0.1", "::1", "::ffff:127.0.0.1", ""])
def test_by_default_this_machine_is_let_in(peer):
    assert ask(settings_of(), peer=peer).status_code == 200


def test_by_default_nobody_else_is_even_through_a_local_proxy():
    assert "FANLIGHT_PASSWORD" in ask(settings_of(), peer=ELSEWHERE).text
    assert ask(settings_of(), peer=ELSEWHERE, X_Forwarded_For="127.0.0.1").status_code == 403
    assert ask(settings_of(), X_Forwarded_For=ELSEWHERE).status_code == 403
    assert ask(settings_of(hosts="fans.example"), host="fans.example").status_code == 403
    assert ask(settings_of(no_sign_in="0"), peer=ELSEWHERE).status_code == 403
    assert ask(settings_of(no_sign_in="1"), peer=ELSEWHERE).status_code == 200


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "*", ELSEWHERE, "fans.example"])
def test_listening_elsewhere_needs_sign_in(host):
    with pytest.raises(InputError, match="FANLIGHT_PASSWORD"):
        settings_of(password=" ").check_address(host)
    for given in ({"password": "x"}, {"user_header": "X-User"}, {"no_sign_in": "1"}):
        settings_of(**given).check_address(host)


@pytest.mark.parametrize(
    "path", ["/", "/_dash-update-component", "/files/run-a", "/assets/a.css", "/healthz/../files/a"]
)
def test_the_password_covers_everything(path):
    settings = settings_of(password="žluťoučký: kůň", no_sign_in="1")
    for auth in (None, ("anna", ""), ("anna", "wrong"), ("žluťoučký: kůň", "")):
        refused = ask(settings, path, auth=auth)
        assert refused.status_code == 401 and refused.headers["WWW-Authenticate"].startswith("Basic")
    for header in ("Basic", "Basic ???", "Bearer x", "Digest password"):
        assert ask(settings, path, Authorization=header).status_code == 401
    assert ask(settings, path, auth=("anna", "žluťoučký: kůň"), peer=ELSEWHERE).status_code == 200


def test_the_health_check_needs_no_password_and_tells_nothing():
    assert ask(settings_of(password="x"), "/healthz", peer=ELSEWHERE, host="pod-7").text == "ok\n"


def test_a_sign_in_header_counts_only_from_the_proxy():
    settings = settings_of(user_header="X-User", proxies="198.51.100.0/24")
    assert ask(settings, peer=PROXY, X_User="anna").status_code == 200
    assert ask(settings, peer=PROXY, X_User=" ").status_code == 403
    assert ask(settings, peer=ELSEWHERE, X_User="anna", X_Forwarded_For=PROXY).status_code == 403
    assert ask(settings, X_User="anna").status_code == 403


def test_only_known_names_and_bare_addresses_are_answered():
    settings = settings_of(hosts="https://Fans.example/, other.example:8443", no_sign_in="1")
    for host in ("localhost", "127.0.0.1:80", "[::1]:8050", "[::1]", PROXY, "FANS.example:443", "other.example"):
        assert ask(settings, host=host).status_code == 200, host
    for host in ("rebound.example", "localhost.rebound.example", "127.0.0.1.rebound.example:8050", ""):
        assert ask(settings, host=host).status_code == 400, host


def test_another_site_cannot_post():
    settings = settings_of(hosts="fans.example", no_sign_in="1")
    for origin in ("http://localhost:8050", "https://fans.example"):
        assert ask(settings, Origin=origin).status_code == 200
    for origin in ("http://localhost:9999", "https://other.example", "https://fans.example:444", "null", ""):
        assert ask(settings, Origin=origin).status_code == 403, origin


def test_a_proxy_may_keep_or_strip_the_prefix():
    settings = settings_of(prefix="tools/fan/")
    seen = [ask(settings, path).text for path in ("/tools/fan/data", "/data", "/tools/fan", "/tools/fans")]
    assert seen == ["/data", "/data", "/", "/tools/fans"]


@pytest.mark.parametrize("given", [{"prefix": "/../x"}, {"prefix": '/"x'}, {"workers": "0"}, {"proxies": "nginx"}])
def test_a_bad_setting_is_named(given):
    with pytest.raises(InputError, match=f"FANLIGHT_{next(iter(given)).upper()}"):
        settings_of(**given)


class Door:
    """One gate with a password, and a clock that moves only when told to."""

    def __init__(self, monkeypatch):
        self.now, self.gate = 1000.0, Gate(Response("in"), settings_of(password="right"))
        monkeypatch.setattr(time, "monotonic", lambda: self.now)

    def knock(self, password, user="anna", peer=ELSEWHERE, **headers):
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        auth = None if password is None else (user, password)
        return Client(self.gate).get("/", auth=auth, headers=headers, environ_overrides={"REMOTE_ADDR": peer})


@pytest.fixture
def door(monkeypatch):
    return Door(monkeypatch)


@pytest.mark.parametrize(
    ("disguise", "most"),
    [
        (lambda n: {"user": f"user {n}"}, 13),
        (lambda n: {"X_Forwarded_For": f"198.51.100.{n % 250}"}, 13),
        (lambda n: {"peer": f"2001:db8::{n:x}"}, 13),
        (lambda n: {"peer": "127.0.0.1", "X_Forwarded_For": f"198.51.100.{n % 250}, {ELSEWHERE}"}, 13),
        (lambda n: {"peer": "127.0.0.1", "X_Forwarded_For": f"2001:db8:{n:x}::1"}, 50 + 120),
    ],
)
def test_only_a_few_guesses_in_two_minutes_are_looked_at(door, disguise, most):
    answers = []
    for number in range(480):
        answers.append(door.knock(f"guess {number}", **disguise(number)).status_code)
        door.now += 0.25
    assert answers[:5] == [401] * 5 and set(answers) == {401, 429} and answers.count(401) <= most


def test_a_guesser_learns_nothing_while_waiting_and_shuts_nobody_else_out(door):
    assert door.knock("right").status_code == 200
    for number in range(5):
        door.knock(f"guess {number}", "someone")
    early = door.knock("right", "someone")
    assert (early.status_code, early.headers["Retry-After"]) == (429, "1") and "Wait 1 s" in early.text
    assert door.knock("right").status_code == door.knock("right", "ben", PROXY).status_code == 200
    door.now += 1
    assert door.knock("right", "someone").status_code == 200


def test_a_browser_that_has_no_password_yet_or_an_old_one_is_no_guesser(door):
    assert {door.knock(password).status_code for password in [None, "last year's"] * 30} == {401}
    assert door.knock("right").status_code == 200
