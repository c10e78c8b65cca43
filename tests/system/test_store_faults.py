"""A real `taktline` on a store that is shared, full, read-only, damaged or restored."""

import asyncio
import json
import os
import shutil
import time
from pathlib import Path

import pytest
from redis import Redis

import taktline
from taktline.runtime import append_only_file, tokens
from taktline.runtime.message_log import Unavailable
from taktline.runtime.settings import Settings
from taktline.runtime.store import Cursor, Store
from tests.support import store_faults
from tests.support.plant import Events, as_line, small_line
from tests.support.servers import redis_server, valkey
from tests.support.system import System, eventually, line_files, up

MAKE = Events("small")
RECORDED = Path(__file__).parents[1] / "stored/format-1/appendonlydir"


def says(system, cause):
    def reply():
        status, body, _ = system.request("/readyz")
        return status == 503 and cause in body

    eventually(reply)


def shows(system, product):
    def view():
        status, body, _ = system.request("/api/lines/small/stations/S1")
        return status == 200 and json.loads(body)["product"] == product

    eventually(view)


def arrives(system, at, product, **fields):
    eventually(lambda: system.post(MAKE.arrived(at, product, "S1", **fields))[0] == 202)
    shows(system, product)


def test_plants_on_two_databases_of_one_server_stay_apart(tmp_path):
    with (
        valkey(tmp_path) as server,
        up(tmp_path, small_line(), flags=["--redis", f"{server.url}/0"]) as first,
        up(tmp_path, small_line(), flags=["--redis", f"{server.url}/1"]) as second,
    ):
        arrives(first, 0, "first")
        assert second.view("small", "S1")["product"] is None
        arrives(second, 0, "second")
        assert first.view("small", "S1")["product"] == "first"


def test_at_maxmemory_posts_are_refused_and_what_was_accepted_is_handled(tmp_path):
    with redis_server(tmp_path) as server, Redis.from_url(server.url) as client:
        backlog = {"type": "batch", "line": "small", "entries": [MAKE.arrived(0, "P1", "S1")]}
        client.setrange("ballast", 20_000_000, "x")
        client.xadd("taktline:topic:tracking", {"messages": json.dumps(backlog)})
        system = up(tmp_path, small_line(), flags=["--redis", server.url])
        try:
            with store_faults.memory_full(server.url):
                system.launch()
                eventually(lambda: system.ready() is not None)
                shows(system, "P1")
                assert client.xlen("taktline:topic:tracking") == 0
                says(system, "maxmemory")
            eventually(system.ready)
            with store_faults.memory_full(server.url, room=1_000_000):
                says(system, "maxmemory")
                assert system.post(MAKE.arrived(100, "P2", "S1"))[0] == 503
            arrives(system, 100, "P2")
        finally:
            system.stop()


def test_no_task_becomes_overdue_while_its_report_is_refused(tmp_path):
    line = {"id": "small", "takt": 5, "stations": [{"id": "S1"}]}
    line["tasks"] = [{"id": "A", "duration": 3, "station": "S1"}]
    with valkey(tmp_path) as server, up(tmp_path, line, flags=["--redis", server.url]) as system:

        def overdue():
            return [o["product"] for o in system.outputs("small") if o.get("kind") == "overdue"]

        arrives(system, 0, "P1")
        with store_faults.memory_full(server.url):
            says(system, "maxmemory")
            time.sleep(8)
        eventually(lambda: system.post(MAKE.done(3, "P1", "S1", "A"))[0] == 202)
        arrives(system, 5, "P2")
        assert eventually(overdue) == ["P2"]


def test_a_server_that_cannot_keep_the_state_is_named_as_the_cause(tmp_path):
    with (
        valkey(tmp_path) as server,
        Redis.from_url(server.url) as client,
        up(tmp_path, small_line(), flags=["--redis", server.url]) as system,
    ):
        with store_faults.read_only_replica(server.url):
            says(system, "read-only replica")
            assert system.post(MAKE.arrived(0, "P1", "S1"))[0] == 503
        with store_faults.denied(server.url):
            says(system, "denies us our channels")
            system.send(MAKE.arrived(0, "P1", "S1"))
        shows(system, "P1")

        with store_faults.evicting(server.url):
            says(system, "set maxmemory-policy noeviction")
            with store_faults.memory_full(server.url):
                eventually(lambda: client.info()["evicted_keys"])
        says(system, "has evicted keys")
        client.delete("taktline:evicted")
        eventually(system.ready)


@pytest.mark.parametrize("server", [redis_server, valkey])
def test_a_commit_with_a_denied_command_changes_nothing(tmp_path, server):
    async def commit(url):
        store = Store(url, Settings())
        try:
            commands = [("XADD", "s", "*", "a", 1), ("XTRIM", "s", "MINID", 1)]
            await store.commit("w", Cursor(revision=1), [*commands, store.announcing("w", b"news")])
        finally:
            await store.close()

    with server(tmp_path) as running, Redis.from_url(running.url) as client:
        for rule, command in ("resetchannels", "PUBLISH"), ("-xtrim", "XTRIM"):
            with store_faults.denied(running.url, rule), pytest.raises(Unavailable, match=command):
                asyncio.run(commit(running.url))
            assert client.keys() == []


def test_a_plant_follows_sentinel_to_the_new_primary(tmp_path):
    with (
        store_faults.Sentinel(tmp_path) as sentinel,
        up(tmp_path, small_line(), flags=["--redis", sentinel.url]) as system,
    ):
        arrives(system, 0, "P1")
        sentinel.fail_over()
        arrives(system, 100, "P2")
        sentinel.replica.kill()
        arrives(system, 200, "P3")
        history = "/api/lines/small/products/{}/epcis".format
        eventually(lambda: [system.request(history(p))[0] for p in ("P1", "P2")] == [200, 200])
        eventually(system.ready)


@pytest.mark.parametrize("rest", ["127.0.0.1", "127.0.0.1:x/a", ",/a", "127.0.0.1/a/b", "h/a?b=1"])
def test_a_faulty_sentinel_address_is_refused_without_its_password(rest):
    with pytest.raises(taktline.InputError, match="should be like") as refusal:
        Store(f"redis+sentinel://:s3cret@{rest}", Settings())
    assert "s3cret" not in str(refusal.value)


def test_no_output_id_is_used_again_after_a_restore(tmp_path):
    line = small_line(spacing=[{"option": "roof", "max": 0, "window": 1}])

    def outputs_for(at, product):
        arrives(system, at, product, options=["roof"])
        system.send(MAKE.delay(at + 5, product, "S1", "A", 25))

        def its_own():
            return [o for o in system.outputs("small") if o.get("product") == product]

        eventually(lambda: {"reassignment", "spacing_violation"} <= {o["type"] for o in its_own()})
        return system.outputs("small")

    with up(tmp_path, line) as system:
        kept = outputs_for(0, "P1")
        # The server only appends to its file, so a copy is as good as that of a stopped one.
        store_faults.back_up(tmp_path / "data", tmp_path / "backup")
        lost = outputs_for(100, "lost")[len(kept) :]
        system.stop()
        store_faults.restore(tmp_path / "backup", tmp_path / "data")
        system.start()
        new = outputs_for(100, "new")[len(kept) :]
        assert not {o["id"] for o in new} & {o["id"] for o in kept + lost}
        rows = map(json.loads, system.request("/api/lines/small/export")[1].splitlines())
        assert {o.id for o in taktline.replay(as_line(line), rows) if "-s" not in o.id} >= {
            o["id"] for o in kept + new if "-s" not in o["id"]
        }


def test_the_bundled_store_outlasts_a_power_cut_a_long_tmpdir_and_a_full_disk(tmp_path):
    data, long = tmp_path / "data", tmp_path / ("t" * 95)
    long.mkdir()
    shutil.copytree(RECORDED, data / "appendonlydir")
    store_faults.tear_last_write(data)
    torn = append_only_file.newest_file(data).read_bytes()
    with up(tmp_path, small_line(), env=os.environ | {"TMPDIR": str(long)}) as system:
        assert [copy.read_bytes() for copy in (data / "damaged").iterdir()] == [torn]
        assert system.view("small", "S1")["product"] == "P2"
        with store_faults.disk_full(system, most_bytes=len(torn) // 2):
            assert system.post(MAKE.arrived(300, "P3", "S1"))[0] == 503
            says(system, "the data folder cannot be written to: File too large")
        arrives(system, 300, "P3")


SET = b"*3\r\n$3\r\nSET\r\n$1\r\na\r\n$4\r\n\0\0\r\n\r\n"
MULTI, EXEC = b"*1\r\n$5\r\nMULTI\r\n", b"*1\r\n$4\r\nEXEC\r\n"
SOUND = SET + MULTI + SET + SET + EXEC


@pytest.mark.parametrize("filling", [b"", bytes(300), b"\xff" * 9])
def test_a_write_that_is_torn_at_any_byte_is_cut_off_whole(tmp_path, filling):
    (file := tmp_path / "appendonlydir/file").parent.mkdir()
    write = MULTI + SET + EXEC
    for length in range(1, len(write)):
        file.write_bytes(SOUND + write[:length] + filling)
        assert append_only_file.mend(file)
        assert file.read_bytes() == SOUND
    assert not append_only_file.mend(file)


def test_damage_before_acknowledged_records_is_not_cut_off(tmp_path):
    shutil.copytree(RECORDED, tmp_path / "appendonlydir")
    store_faults.tear_last_write(tmp_path, bytes(512) + SOUND)
    file = append_only_file.newest_file(tmp_path)
    damaged = file.read_bytes()
    with pytest.raises(taktline.InputError, match=f"truncate -s {len(damaged) - 512 - len(SOUND)}"):
        taktline.up([as_line(small_line())], port=0, data=tmp_path)
    assert file.read_bytes() == damaged


def is_refused(system, headers):
    try:
        return system.request("/metrics", headers=headers)[0] == 401
    except ConnectionError:  # a request that is under way when its token is revoked is cut off
        return False


def test_files_that_change_while_a_service_waits_for_redis_are_taken_up(tmp_path):
    file = tmp_path / "tokens.json"
    gone, kept, scraper = (
        {"Authorization": f"Bearer {tokens.create(file, tokens.Grant(name=name, role=role))}"}
        for name, role in (("gone", "viewer"), ("kept", "viewer"), ("scraper", "metrics"))
    )
    with valkey(tmp_path) as server:
        server.kill()
        flags = *line_files(tmp_path, small_line()), "--redis", server.url, "--tokens", file
        system = System(tmp_path, "service", "terminals", *flags).launch()
        try:
            eventually(lambda: system.ready() is not None)
            assert system.request("/metrics", headers=scraper)[0] == 200
            line_files(tmp_path, small_line(name="edited"))
            tokens.revoke(file, "gone")
            tokens.revoke(file, "scraper")
            eventually(lambda: is_refused(system, scraper))
            server.start()
            eventually(system.ready)
            assert system.request("/api/lines", headers=gone)[0] == 401
            eventually(lambda: "edited" in system.request("/api/lines", headers=kept)[1])
        finally:
            system.stop()
