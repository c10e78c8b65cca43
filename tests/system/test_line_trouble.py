"""One line's trouble stays its own. Faults are planted in a real `up` before it starts."""

import sys
import time

import pytest
import redis

from tests.support.plant import Events, small_line
from tests.support.servers import valkey
from tests.support.system import eventually, up

# Each fault acts on the line "bad" alone, for as long as a file of its name exists.
PLANTED = """
from pathlib import Path
from taktline.cli import main
from taktline.runtime import backlog
from taktline.wiring.system import WORKERS

if Path("small-backlog").exists():
    backlog.MOST_WAITING = 5

def plant(service, worker):
    def fail(fault, line):
        if line == "bad" and Path(f"{service}-{fault}").exists():
            raise RuntimeError(f"planted {fault}")

    class Faulty(worker):
        def build(self, line, records):
            fail("build", line.id)
            logic, seen = super().build(line, records), []
            handle, flush = logic.handle, logic.flush

            def noting(message):
                seen.append(message)
                handle(message)

            def failing():
                fail("every-flush", line.id)
                if any(map(is_poison, seen)):
                    fail("flush", line.id)
                if any(message.type == "tick" for message in seen):
                    fail("tick", line.id)
                return flush()

            logic.handle, logic.flush = noting, failing
            return logic

        async def also_commit(self, line, taken, effects):
            if any(map(is_poison, taken)):
                fail("commit", line)
            return await super().also_commit(line, taken, effects)

    return Faulty

def is_poison(message):
    return message.type != "rejected" and "POISON" in message.model_dump_json()

for service in "tracker", "rebalancer", "spacing", "terminals":
    WORKERS[service] = plant(service, WORKERS[service])
main()
"""
RULE = {"option": "x", "max": 0, "window": 1}
LINES = small_line(id="bad", spacing=[RULE]), small_line(id="good", spacing=[RULE])
FOLLOWS = {"disturbance", "reassignment", "spacing_violation"}


def faulty(folder):
    return up(folder, *LINES, command=[sys.executable, "-c", PLANTED])


def late_product(line, product="P1"):
    make = Events(line)
    return make.arrived(0, product, "S1", options=["x"]), make.delay(5, product, "S1", "A", 25)


def wait_until_served(system, line):
    eventually(lambda: {output["type"] for output in system.outputs(line)} >= FOLLOWS)


def rejections(system):
    return system.outputs("bad", type="rejected")


def metric(system, start):
    rows = system.request("/metrics")[1].splitlines()
    return next((float(row.split()[-1]) for row in rows if row.startswith(start)), 0)


@pytest.mark.parametrize("fault", ["flush", "commit"])
def test_only_the_event_that_breaks_a_commit_is_set_aside(tmp_path, fault):
    (tmp_path / f"tracker-{fault}").touch()
    arrived, delayed = late_product("bad")
    poison = Events("bad").heartbeat(1) | {"id": "POISON"}
    with faulty(tmp_path) as system:
        system.send(arrived, poison, delayed, *late_product("good"))
        wait_until_served(system, "good")
        wait_until_served(system, "bad")
        [rejection] = eventually(lambda: rejections(system))
        assert f"planted {fault}" in rejection["reason"]
        assert "POISON" in rejection["input"]
        assert "delay_reported" not in rejection["input"]


def test_hundreds_of_bad_events_in_one_post_cost_no_good_one(tmp_path):
    (tmp_path / "tracker-flush").touch()
    arrived, delayed = late_product("bad")
    poison = [Events("bad").heartbeat(1) | {"id": f"POISON{n}"} for n in range(600)]
    with faulty(tmp_path) as system:
        system.send(arrived, *poison, delayed)
        wait_until_served(system, "bad")
        assert eventually(lambda: len(rejections(system)) >= 600)
        assert len({rejection["input"] for rejection in rejections(system)}) == 600
        assert len(rejections(system)) == 600


@pytest.mark.parametrize("service", ["rebalancer", "spacing", "terminals"])
def test_a_failed_flush_in_any_service_leaves_the_other_line_alone(tmp_path, service):
    (tmp_path / f"{service}-flush").touch()
    with faulty(tmp_path) as system:
        system.send(*late_product("bad", "POISON"), *late_product("good"))
        wait_until_served(system, "good")
        eventually(
            lambda: metric(system, f'taktline_failures_total{{line="bad",service="{service}')
        )


@pytest.mark.parametrize(
    "fault",
    [
        "tracker-build",
        "tracker-every-flush",
        "rebalancer-build",
        "spacing-build",
        "terminals-build",
    ],
)
def test_a_line_that_is_down_says_so_and_catches_up_even_after_a_crash(tmp_path, fault):
    (tmp_path / fault).touch()
    down = f'taktline_line_down{{line="bad",service="{fault.partition("-")[0]}"}}'
    with faulty(tmp_path) as system:
        system.send(*late_product("bad"), *late_product("good"))
        wait_until_served(system, "good")
        eventually(lambda: metric(system, down))
        assert not {output["type"] for output in system.outputs("bad")} >= FOLLOWS
        assert "cannot serve line bad" in system.log.read_text()
        system.kill()
        system.start()
        eventually(lambda: metric(system, down))

        (tmp_path / fault).unlink()
        wait_until_served(system, "bad")
        eventually(lambda: not metric(system, down))
        assert len(system.outputs("bad", type="reassignment")) == 1
        assert 1 <= len(rejections(system)) <= 2  # one for each start


def test_what_a_full_backlog_cannot_hold_is_rejected(tmp_path):
    (tmp_path / "small-backlog").touch()
    (tmp_path / "tracker-build").touch()
    with faulty(tmp_path) as system:
        system.send(*(Events("bad").heartbeat(n) | {"id": f"e{n}"} for n in range(7)))
        eventually(lambda: '"e6"' in rejections(system)[-1]["input"] if rejections(system) else 0)
        assert "too many messages waiting" in rejections(system)[-1]["reason"]


def test_a_failure_on_every_tick_is_reported_once(tmp_path):
    (tmp_path / "tracker-tick").touch()
    with faulty(tmp_path) as system:
        eventually(lambda: metric(system, 'taktline_failures_total{line="bad"') >= 5)
        system.send(*late_product("bad"))
        wait_until_served(system, "bad")
        assert len(rejections(system)) == 1
        assert system.log.read_text().count("failed on a message") == 1


def test_history_of_a_later_format_is_refused_and_left_untouched(tmp_path):
    later, name = {b"format": b"99", b"future": b"?"}, "taktline:state:history:bad"
    with valkey(tmp_path) as server:
        client = redis.Redis.from_url(server.url)
        client.hset(name, mapping=later)
        with up(tmp_path, *LINES, flags=["--redis", server.url]) as system:
            system.send(*late_product("bad"), *late_product("good"))
            wait_until_served(system, "good")
            time.sleep(2.5)  # it has been tried again
            assert "has format 99" in system.log.read_text()
            assert client.hgetall(name) == later
