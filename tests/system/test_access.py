import base64
import gzip
import json
import socket
import sys
from contextlib import suppress
from hashlib import sha256

import pytest
from click.testing import CliRunner

from taktline.cli import main
from tests.support.certificates import Certificates
from tests.support.plant import TRANE, Events, small_line
from tests.support.system import eventually, up

EVENT = json.dumps(Events("small").arrived(0, "P1", "S1")).encode()
S1, S2 = "/api/lines/small/stations/S1", "/api/lines/small/stations/S2"
AT_S1 = "terminal", "--line", "small", "--station", "S1"
AT_CREW = "terminal", "--line", "crew", "--station", "S1"
CREW = "/lines/crew/stations/S1"
CREW_LINE = {
    "id": "crew",
    "takt": 1000,
    "reports": "release",
    "stations": [{"id": "S1", "operators": ["left", "right"]}],
    "relief": ["lead", "spare"],
    "tasks": [
        {"id": task, "duration": 100, "station": "S1", "operator": operator}
        for task, operator in (("A", "left"), ("B", "right"))
    ],
}


def taktline(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def back(relief):
    event = Events("crew").make("relief_back", 0, id=relief, relief=relief, station="S1")
    return json.dumps(event).encode()


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


@pytest.fixture(scope="module")
def system(tmp_path_factory):
    folder = tmp_path_factory.mktemp("guarded")
    file, certificates = folder / "tokens.json", Certificates(folder)

    def create(*arguments):
        return taktline("token", "create", *arguments, "--tokens", file).stdout.strip()

    tokens = {role: create(role) for role in ("reader", "supervisor", "viewer", "metrics")}
    tokens |= {"terminal": create(*AT_S1), "stranger": "tkl_made-up"}
    flags = "--tokens", file, "--tls-cert", certificates.pem, "--log-level", "debug"
    tokens["operator"] = create(*AT_CREW, "--operator", "left")
    tokens["relief"] = create("terminal", "--line", "crew", "--relief", "lead")
    with up(folder, small_line(), CREW_LINE, flags=flags, tls=certificates.client) as system:
        system.tokens, system.create, system.file = tokens, create, file
        system.tls, system.line_file = certificates.client, folder / "line0.json"
        yield system
    secrets = [*tokens.values(), base64.b64encode(f"x:{tokens['reader']}".encode()).decode()]
    assert not [s for s in secrets if s in system.log.read_text() + file.read_text()]


@pytest.mark.parametrize(
    ("route", "body", "admitted"),
    [
        ("/events", EVENT, {"reader", "terminal", "supervisor"}),
        (S1, None, {"terminal", "viewer", "supervisor"}),
        (S2, None, {"viewer", "supervisor"}),
        ("/lines/small/stations/S1", None, {"terminal", "viewer", "supervisor"}),
        (f"/api{CREW}", None, {"operator", "viewer", "supervisor"}),
        (f"/api{CREW}/operators/left", None, {"operator", "viewer", "supervisor"}),
        (f"{CREW}/operators/left", None, {"operator", "viewer", "supervisor"}),
        (f"/api{CREW}/operators/right", None, {"viewer", "supervisor"}),
        (CREW, None, {"viewer", "supervisor"}),
        ("/lines/crew/relief/lead", None, {"relief", "viewer", "supervisor"}),
        ("/api/lines/crew/relief/lead", None, {"relief", "viewer", "supervisor"}),
        ("/api/lines/crew/relief/spare", None, {"viewer", "supervisor"}),
        ("/api/lines/crew", None, {"viewer", "supervisor"}),
        ("/events", back("lead"), {"relief", "reader", "supervisor"}),
        ("/events", back("spare"), {"reader", "supervisor"}),
        ("/api/lines/small/outputs", None, {"viewer", "supervisor"}),
        ("/metrics", None, {"metrics"}),
    ],
)
def test_each_role_gets_what_it_needs_and_no_more(system, route, body, admitted):
    statuses = {
        role: system.request(route, body, bearer(t))[0] for role, t in system.tokens.items()
    }
    assert (statuses.pop("stranger"), system.request(route, body)[0]) == (401, 401)
    assert {role for role, status in statuses.items() if status != 403} == admitted
    assert {statuses[role] for role in admitted} <= {200, 202}


@pytest.mark.parametrize(
    "event",
    [
        Events("small").left(1, "P1", "S2"),
        Events("small").make("line_stopped", 1),
        Events("small").make("line_stopped", 1, station="S1"),
        Events("small").make("station_done", 1, product="P1", station="S2"),
    ],
)
def test_a_terminal_reports_only_on_its_own_station(system, event):
    assert (
        system.request("/events", json.dumps(event).encode(), bearer(system.tokens["terminal"]))[0]
        == 403
    )


def test_an_operators_token_acts_only_as_them_and_a_stations_as_anyone_there(system):
    own, shared, events = system.tokens["operator"], system.create(*AT_CREW), Events("crew")

    def send(token, event):
        return system.request("/events", json.dumps(event).encode(), bearer(token))[:2]

    def done(**more):
        return events.make("station_done", 10, product="P1", station="S1", by="Someone", **more)

    def finished():
        view = json.loads(system.request(f"/api{CREW}", None, bearer(own))[1])
        return [member["id"] for member in view["operators"] if member["finished"]]

    assert send(own, events.arrived(0, "P1", "S1"))[0] == 202
    status, reason = send(own, done(operator="right"))
    assert (status, "only as operator 'left'" in reason) == (403, True)
    assert send(own, done())[0] == 202
    assert eventually(finished) == ["left"]
    eventually(lambda: system.request(f"{CREW}/operators/right", None, bearer(shared))[0] == 200)
    assert send(shared, done(operator="right"))[0] == 202
    eventually(lambda: finished() == ["left", "right"])

    route = "/api/lines/crew/export"
    rows = system.request(route, None, bearer(system.tokens["viewer"]))[1]
    assert "Someone" not in rows
    assert '"by":"crew/S1/left"' in rows.replace(" ", "")


def test_a_token_file_of_the_first_release_still_opens_its_station(system):
    stored = json.loads(system.file.read_text())
    first = {"name": "old", "role": "terminal", "line": "crew", "station": "S1"}
    stored["tokens"].append(first | {"sha256": sha256(b"tkl_old").hexdigest()})
    draft = system.file.with_suffix(".draft")
    draft.write_text(json.dumps(stored))
    draft.replace(system.file)
    eventually(lambda: system.request(CREW, None, bearer("tkl_old"))[0] == 200)


@pytest.mark.parametrize(
    ("place", "home"),
    [
        (("--station", "S1", "--operator", "right"), f"{CREW}/operators/right"),
        (("--relief", "spare"), "/lines/crew/relief/spare"),
    ],
)
def test_an_operators_link_leads_to_their_own_terminal(system, place, home):
    token = system.create("terminal", "--line", "crew", *place)
    eventually(lambda: system.request(f"/api{home}", None, bearer(token))[0] == 200)
    assert json.loads(system.request("/pair", token.encode())[1]) == {"home": home}


def test_a_webhook_may_give_its_token_as_a_password(system):
    basic = base64.b64encode(f"x:{system.tokens['reader']}".encode()).decode()
    assert system.request("/events", EVENT, {"Authorization": f"Basic {basic}"})[0] == 202


def test_a_link_pairs_one_terminal_once(system):
    token = system.create(*AT_S1, "--name", "panel")
    eventually(lambda: system.request(S1, None, bearer(token))[0] == 200)
    _, body, headers = system.request("/pair", token.encode())
    assert json.loads(body) == {"home": "/lines/small/stations/S1"}
    assert all(word in headers["Set-Cookie"] for word in ("HttpOnly", "Secure", "SameSite"))
    cookie = {"Cookie": headers["Set-Cookie"].partition(";")[0]}
    assert system.request(S1, None, cookie)[0] == 200
    assert system.request("/pair", token.encode(), cookie)[0] == 200
    assert system.request("/pair", token.encode())[0] == 410
    assert system.request(S1, None, bearer(token))[0] == 401
    for elsewhere in {"Origin": "https://example.org"}, {"Sec-Fetch-Site": "cross-site"}:
        assert system.request("/events", EVENT, cookie | elsewhere)[0] == 403


def test_revoking_a_token_ends_its_stream(system):
    token = system.create("viewer", "--name", "hall")
    eventually(lambda: system.request(S2, None, bearer(token))[0] == 200)
    assert "hall" in taktline("token", "list", "--tokens", system.file).stdout
    with system.stream(f"{S2}/stream", bearer(token)) as views:
        next(views)
        taktline("token", "revoke", "hall", "--tokens", system.file)
        assert list(views) == []
    assert system.request(S2, None, bearer(token))[0] == 401


def test_a_malformed_request_does_not_put_its_token_in_the_log(system):
    connection = socket.create_connection(("127.0.0.1", system.port))
    with system.tls.wrap_socket(connection, server_hostname="localhost") as secure:
        secure.sendall(
            f"GET / HTTP/1.1\r\nAuthorization : Bearer {system.tokens['viewer']}\r\n\r\n".encode()
        )
        assert b" 400 " in secure.recv(100)
    assert eventually(lambda: "Bearer ***" in system.log.read_text())


@pytest.mark.parametrize(
    ("body", "headers", "status"),
    [
        (b"", {"Content-Length": str(2**30)}, 413),
        (gzip.compress(b" " * 2**25), {"Content-Encoding": "gzip"}, 413),
        (b"1\n" * 50_001, {}, 413),
        (b"[" * 100_000, {}, 422),
    ],
    ids=["huge", "huge once unpacked", "too many events", "too deep"],
)
def test_what_is_past_a_limit_is_refused(system, body, headers, status):
    assert system.request("/events", body, bearer(system.tokens["reader"]) | headers)[0] == status


def test_a_terminal_cannot_report_the_work_of_another_station(system):
    make, boss = Events("small"), bearer(system.tokens["supervisor"])
    at_s2 = bearer(system.create("terminal", "--line", "small", "--station", "S2"))

    def get(route):
        return json.loads(system.request(route, headers=boss)[1])

    eventually(lambda: system.request(S2, headers=at_s2)[0] == 200)
    system.request("/events", json.dumps(make.arrived(5000, "P9", "S1")).encode(), boss)
    system.request("/events", json.dumps(make.done(5040, "P9", "S2", "A")).encode(), at_s2)
    outputs = "/api/lines/small/outputs?type=rejected"
    eventually(
        lambda: "neither 'P9' nor its 'A' is at S2" in [o["reason"][9:] for o in get(outputs)]
    )
    assert get(S1)["product"] == "P9"
    assert "done" not in [task["state"] for task in get(S1)["tasks"]]


def test_connections_past_the_limit_are_refused_and_the_line_goes_on(tmp_path):
    few_files = [
        "/bin/sh",
        "-c",
        'ulimit -n 200; exec "$@"',
        "sh",
        sys.executable,
        "-m",
        "taktline",
    ]
    with (
        up(tmp_path, small_line(), command=few_files) as system,
        system.stream(f"{S1}/stream") as views,
    ):
        crowd = []
        while len(crowd) < 100:
            crowd.append(socket.create_connection(("127.0.0.1", system.port)))
            with suppress(ConnectionError):  # a refusal may reset a request that it never read
                crowd[-1].sendall(b"GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n")
                crowd[-1].recv(100)
        crowd.append(socket.create_connection(("127.0.0.1", system.port), timeout=30))
        assert b"503 Too many connections" in crowd[-1].recv(100)
        crowd += [socket.create_connection(("127.0.0.1", system.port)) for _ in range(150)]
        assert system.get("/healthz") == {"alive": True}
        assert system.request("/api/lines")[0] == 503
        for connection in crowd:
            connection.close()
        eventually(system.ready)
        system.post(EVENT)
        assert next(view for view in views if view["product"])["product"] == "P1"


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["up", TRANE, "--host", "0.0.0.0"], "needs --tokens"),
        (["up", TRANE, "--tokens", "none.json"], "`taktline token create` makes it"),
        (["up", TRANE, "--tokens", TRANE], "not a token file"),
        (["token", "create", "terminal", "--line", "x"], "needs both"),
        (["token", "create", "viewer", "--operator", "left"], "--operator is for a terminal"),
        (["token", "create", *AT_CREW, "--operator", " "], "--operator should be an id"),
    ],
)
def test_an_unsafe_or_faulty_set_up_is_refused(arguments, said):
    result = taktline(*arguments)
    assert (result.exit_code, said in result.stderr) == (2, True)


@pytest.mark.parametrize("command", ["report", "simulate"])
def test_a_command_says_when_it_does_not_trust_the_certificate(system, command):
    result = taktline(command, system.line_file, "--url", system.address, "--out", "-")
    assert result.exit_code == 2
    assert "its certificate is refused (unable to get local issuer" in result.stderr
