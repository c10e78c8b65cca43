"""Short fault runs. `python -m tests.faults` is the long one."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest

from taktline.line.messages import Topic
from tests.faults import on_kafka, on_store, processes
from tests.faults.load import faults_in, faults_in_alarms
from tests.faults.plant import FaultyPlant


def no_promise_is_broken(plant, *groups):
    def run(faults):
        for fault in faults:
            plant.undergo(fault)

    with ThreadPoolExecutor() as pool:
        list(pool.map(run, groups))
    broken, volume = plant.verdict()
    assert broken == dict.fromkeys(broken, 0)
    assert min(volume.values()) > 0


@pytest.mark.long
def test_faults_on_three_brokers(tmp_path):
    with FaultyPlant(tmp_path, brokers=3) as plant:
        for topic in Topic:
            partitions = plant.kafka.partitions(f"taktline.{topic}")
            assert {len(partition["replica_nodes"]) for partition in partitions} == {3}
            assert plant.kafka.setting(f"taktline.{topic}", "min.insync.replicas") == "2"
        no_promise_is_broken(
            plant,
            [on_kafka.abort_transactions, partial(on_kafka.kill_leader, topic="tracking")],
            [partial(fault, service="tracker") for fault in (processes.freeze, processes.kill)],
            [on_store.fill_memory, on_store.restart_redis],
        )


def test_faults_on_the_embedded_store(tmp_path):
    with FaultyPlant(tmp_path, brokers=0) as plant:
        no_promise_is_broken(
            plant,
            [
                on_store.kill_embedded_store,
                on_store.fill_memory,
                on_store.cut_power,
                on_store.fill_disk,
            ],
        )


def test_the_checks_see_each_broken_promise():
    twice = {"type": "incident", "id": "1", "product": "P1", "task": "A"}
    overdue = {"type": "disturbance", "id": "2", "kind": "overdue"}
    aborted = {"type": "spacing_violation", "id": "3", "product": "P0"}
    broken = faults_in([twice, twice, overdue, aborted], products=1, seen=[(1, 1), (1, 0)])
    assert list(broken.values()) == [4, 1, 1, 1, 1, 1]
    alarms = faults_in_alarms(["3 expired", "2 damaged"], due=["expired", "expired"])
    assert alarms == {"alarms missed": 1, "false alarms": 1}
