"""What a real `up` received is exported, and gives again what it gave live."""

import json
import time
from datetime import datetime, timedelta
from itertools import islice, pairwise

import pytest
from click.testing import CliRunner
from redis import Redis

import taktline
from taktline.cli import main
from taktline.wiring.direct import DirectLine
from taktline.wiring.replay import run_log
from tests.support.plant import START, Events, as_line, small_line
from tests.support.servers import kafka_and_redis, valkey
from tests.support.system import eventually, free_port, line_files, up

LINE = small_line(takt=93, escalate_after=0)
DIRTY = taktline.Reads(missed=0.1, stray=0.1, repeats=2, disorder=2, resent=0.1)
DAY = 86_400_000


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TAKTLINE_PORT", str(free_port()))


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)))


def exported(*flags):
    result = run("export", "small", *flags)
    assert result.exit_code == 0, result.output
    return [json.loads(row) for row in result.stdout.splitlines()]


def shift(products, line=LINE, **more):
    events = taktline.simulate(as_line(line), products=products, incidents=0.6, **more).events
    return [event.model_dump(mode="json", exclude_none=True) for event in events]


def feed(system, events):
    """Most posts follow at once, so that some of the rebalancer's answers come too late."""
    post = []
    for event in events:
        post.append(event)
        delayed = event["type"] == "delay_reported"
        if delayed or len(post) == 3 or event is events[-1]:
            system.send(*post)
            post.clear()
            time.sleep(0.1 * delayed)


def settle(system):
    """Stop the line, so that silence brings nothing more, and wait for all that is under way."""
    at = system.view("small", "S1")["time"] or START.isoformat()
    mark = f"mark {time.time()}"
    system.send({"type": "line_stopped", "line": "small", "time": at})
    system.post([{"type": mark, "line": "small"}])
    eventually(lambda: mark in str(system.outputs("small", type="rejected")))
    time.sleep(1)


def comparable(outputs):
    """A replay adds its row to a reason, and rejections have a topic, so an order, of their own."""
    return sorted((o | {"reason": ""} for o in outputs), key=lambda o: int(o["id"].split("-")[-1]))


def replayed(rows, line=LINE):
    return comparable(o.model_dump(mode="json") for o in taktline.replay(as_line(line), rows))


def stays_replayed(rows):
    told = []
    list(run_log(as_line(LINE), rows, DirectLine(as_line(LINE), told.append)))
    return [
        [p.product, p.station, p.arrived, p.left, [work.task for work in p.tasks]]
        for p in told
        if p.type == "passage"
    ]


def stays_kept(url):
    with Redis.from_url(url) as redis:
        rows = map(json.loads, reversed(redis.lrange("taktline:stays:small", 0, -1)))
    return [[*row[:2], *map(datetime.fromisoformat, row[2:4]), row[4]] for row in rows]


@pytest.mark.parametrize("reads", [None, DIRTY], ids=["arrivals", "dirty reads"])
@pytest.mark.long
def test_a_shift_replays_as_it_ran_live_across_a_crash_and_a_new_line_file(tmp_path, reads):
    events = shift(30, reads=reads)
    third = len(events) // 3
    with valkey(tmp_path) as server, up(tmp_path, LINE, flags=["--redis", server.url]) as system:
        feed(system, events[:third])
        system.kill()
        system.start()
        feed(system, events[third - 5 : 2 * third])  # a sender that was unsure sends again
        line_files(tmp_path, LINE | {"grace": 5})
        time.sleep(2.5)
        feed(system, events[2 * third :])
        eventually(lambda: system.get("/api/lines/small")["status"]["finished"] >= 26)
        settle(system)
        rows, live = exported("--url", system.address), comparable(system.outputs("small"))
        figures, stays = system.get("/api/lines/small/report"), stays_kept(server.url)
        assert exported("--redis", server.url) == rows

    assert len({output["id"] for output in live}) == len(live)
    assert sum(len(output.get("moves", ())) for output in live) >= 5
    assert [row["type"] for row in rows].count("state") == 3
    assert replayed(rows) == live
    assert len(stays) >= 60
    assert stays_replayed(rows) == stays
    assert taktline.report(as_line(LINE), rows).model_dump(mode="json") == figures


def test_what_silence_brought_is_replayed_from_a_few_ticks(tmp_path):
    line = small_line(takt=4, grace=0.5, escalate_after=0)
    line["tasks"] = [task | {"duration": task["duration"] / 25} for task in line["tasks"]]
    with up(tmp_path, line) as system:
        time.sleep(2)
        system.send(Events("small", datetime.now(START.tzinfo)).arrived(0, "P1", "S1"))
        eventually(lambda: system.outputs("small", type="reassignment"))
        settle(system)
        time.sleep(3)
        live, rows = comparable(system.outputs("small")), exported("--url", system.address)
    assert live[0]["kind"] == "overdue"
    assert replayed(rows, line) == live
    ticks = [row["elapsed"] for row in rows if row["type"] == "tick"]
    assert max(ticks) >= 1000  # a live tick comes every 250 ms
    assert exported("--data", "data") == rows


def test_on_kafka(tmp_path):
    with kafka_and_redis(tmp_path) as flags, up(tmp_path, LINE, flags=flags) as system:
        feed(system, shift(5))
        eventually(lambda: system.get("/api/lines/small")["status"]["finished"] >= 4, patience=90)
        settle(system)
        live = comparable(system.outputs("small"))
        assert replayed(exported("--url", system.address)) == live
    assert "reassignment" in {output["type"] for output in live}


@pytest.fixture(scope="module")
def week(tmp_path_factory):
    """A stopped system's folder, the events that it was sent, and its outputs."""
    folder, events = tmp_path_factory.mktemp("week"), shift(40)
    with up(folder, LINE | {"input_megabytes": 0.08}) as system:
        for event in events:
            system.send(event)
        eventually(lambda: system.get("/api/lines/small")["status"]["finished"] >= 39)
        settle(system)
        live = comparable(system.outputs("small"))
    assert run("export", "small", "--data", folder / "data", "--out", folder / "all.jsonl").stdout
    return folder, events, live


def test_ranges_that_adjoin_share_out_the_outputs(week):
    folder, _, live = week
    cuts = [(START + timedelta(minutes=m)).isoformat() for m in (0, 13, 31, 52)] + ["2026-03-02"]
    line, parts = LINE | {"input_megabytes": 0.08}, []
    for since, until in pairwise(cuts):
        rows = exported("--data", folder / "data", "--since", since, "--until", until)
        parts.append(replayed(rows, line))
    assert rows[1]["records"], "the last range starts from a copy of the state"
    assert all(parts)
    assert [output for part in parts for output in part] == live


def test_every_command_that_reads_a_log_reads_an_export(week, tmp_path):
    folder, events, _ = week
    line, export, plain = folder / "line0.json", folder / "all.jsonl", tmp_path / "plain.json"
    plain.write_text(json.dumps(events))

    def answer(*arguments):
        result = run(*arguments, "--json")
        assert result.exit_code == 0, result.output
        return json.loads(result.stdout)

    assert answer("report", line, export) == answer("report", line, "--data", folder / "data")
    assert answer("learn", line, export) == answer("learn", line, "--data", folder / "data")
    graph, expected = answer("precedence", export), answer("precedence", plain)
    assert (graph["arcs"], graph["log"]["units"]) == (expected["arcs"], 40)
    assert "unknown event type 'mark" in str(graph["log"])
    comparison = answer("whatif", line, export)
    assert comparison["products"] == 40
    assert comparison["recorded_times"] > 150


def test_another_line_file_gets_plans_of_its_own(week):
    export = week[0] / "all.jsonl"
    stuck = [task | {"allowed": [task["station"]]} for task in LINE["tasks"]]
    plans = [o for o in replayed(export, LINE | {"tasks": stuck}) if o["type"] == "reassignment"]
    assert plans
    assert not any(plan["moves"] for plan in plans)


@pytest.mark.parametrize(
    ("row", "change", "said"),
    [
        (0, {"format": 2}, "line 1: this export cannot be read: export.format"),
        (0, {"line": "other"}, "line 1: this is an export of line 'other', not of small"),
        (1, {"records": None}, "line 2: this export cannot be read: state.records"),
    ],
)
def test_an_export_that_does_not_fit_is_refused(week, tmp_path, row, change, said):
    with (week[0] / "all.jsonl").open() as text:
        rows = list(map(json.loads, islice(text, 20)))
    rows[row] |= change
    (tmp_path / "log.jsonl").write_text("\n".join(map(json.dumps, rows)))
    result = run("replay", week[0] / "line0.json", "log.jsonl")
    assert result.exit_code == 2
    assert f"log.jsonl: {said}" in result.stderr


@pytest.mark.parametrize("command", ["replay", "precedence"])
def test_damage_before_the_range_is_not_passed_over(week, tmp_path, command):
    header, state, _, *rest = (week[0] / "all.jsonl").read_text().splitlines(keepends=True)
    line = [week[0] / "line0.json"] * (command == "replay")
    for rows, said in (
        ([header, state[:40], "\n", *rest], "line 2: this export is damaged"),
        ([header, state, *rest], "this export lacks its `begin` row"),
    ):
        (tmp_path / "log.jsonl").write_text("".join(rows))
        assert f"log.jsonl: {said}" in run(command, *line, "log.jsonl").stderr


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--since yesterday", "--since: should be like 2026-03-02"),
        ("--since 2026-03-02 --until 2026-03-01", "--until: 2026-03-01 is not after 2026-03-02"),
        ("--url http://127.0.0.1:1", "give just one of --url, --data, --redis"),
    ],
)
def test_a_bad_request_is_explained_and_writes_nothing(week, tmp_path, flags, said):
    result = run("export", "small", "--data", week[0] / "data", "--out", "x", *flags.split())
    assert (result.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert said in result.stderr


def bytes_kept(redis):
    names = redis.keys("taktline:inputs:small:*")
    return sum(len(item) for name in names for item in redis.lrange(name, 0, -1))


def test_past_its_size_the_log_drops_its_start_and_says_so(tmp_path):
    line = LINE | {"input_megabytes": 0.02}
    with valkey(tmp_path) as server, up(tmp_path, line, flags=["--redis", server.url]) as system:
        feed(system, shift(60))
        eventually(lambda: system.get("/api/lines/small")["status"]["finished"] >= 59)
        settle(system)
        live, result = (
            comparable(system.outputs("small")),
            run("export", "small", "--url", system.address),
        )
        with Redis.from_url(server.url) as redis:
            assert 10_000 < bytes_kept(redis) <= 20_000
    assert "What it received before 2026-03-02T0" in result.stderr
    again = replayed(list(map(json.loads, result.stdout.splitlines())), line)
    assert 0 < len(again) < len(live)
    assert again == live[-len(again) :]


@pytest.mark.parametrize(
    ("days", "age", "kept"), [(7, 7, True), (7, 8.1, False), (0, 0, False)], ids=str
)
def test_inputs_are_kept_for_their_days_even_on_an_idle_line(tmp_path, days, age, kept):
    index = "taktline:state:inputs:small"
    with valkey(tmp_path) as server, Redis.from_url(server.url) as redis:
        with up(tmp_path, LINE, flags=["--redis", server.url]) as system:
            system.send(Events("small").heartbeat(0) | {"id": "old"})
            settle(system)
        segment = json.loads(redis.hget(index, "1"))
        redis.hset(index, "1", json.dumps(segment | {"opened": segment["opened"] - int(age * DAY)}))
        with up(tmp_path, LINE | {"input_days": days}, flags=["--redis", server.url]) as system:
            time.sleep(1.5)
            assert ("old" in [row.get("id") for row in exported("--url", system.address)]) == kept
        assert bool(bytes_kept(redis)) == bool(days)


def test_a_damaged_log_gives_no_partial_file(tmp_path):
    with valkey(tmp_path) as server, up(tmp_path, LINE, flags=["--redis", server.url]) as system:
        settle(system)
        with Redis.from_url(server.url) as redis:
            redis.lset("taktline:inputs:small:1", 0, b"\xff\xff")
        assert "broke off" in run("export", "small", "--url", system.address, "--out", "x").stderr
        assert "is damaged" in run("export", "small", "--redis", server.url, "--out", "x").stderr
    assert not (tmp_path / "x").exists()
