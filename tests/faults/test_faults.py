"""A short fault run on three brokers. `python -m tests.faults` is the long one."""

from taktline.line.messages import Topic
from tests.faults import on_kafka, on_store, processes
from tests.faults.load import faults_in, faults_in_alarms
from tests.faults.plant import FaultyPlant


def test_no_fault_breaks_a_promise(tmp_path):
    with FaultyPlant(tmp_path, brokers=3) as plant:
        for topic in Topic:
            partitions = plant.kafka.partitions(f"taktline.{topic}")
            assert {len(partition["replica_nodes"]) for partition in partitions} == {3}
            assert plant.kafka.setting(f"taktline.{topic}", "min.insync.replicas") == "2"
        for fault, *target in (
            (on_kafka.abort_transactions,),
            (on_kafka.send_unreadable_batch,),
            (on_kafka.kill_leader, "tracking"),
            (processes.kill, "tracker"),
            (processes.freeze, "tracker"),
            (on_store.restart_redis,),
            (on_kafka.recreate_topic, "tracking"),
            (processes.join_and_leave, "terminals"),
        ):
            fault(plant, *target)
            plant.recover()
        for service in "gateway", "rebalancer", "spacing", "terminals":
            processes.kill(plant, service)
        plant.recover()
        broken, volume = plant.verdict()
    assert broken == dict.fromkeys(broken, 0)
    assert min(volume.values()) > 10


def test_the_checks_see_each_broken_promise():
    twice = {"type": "incident", "id": "1", "product": "P1", "task": "A"}
    overdue = {"type": "disturbance", "id": "2", "kind": "overdue"}
    aborted = {"type": "spacing_violation", "id": "3", "product": "P0"}
    broken = faults_in([twice, twice, overdue, aborted], products=1, seen=[(1, 1), (1, 0)])
    assert list(broken.values()) == [4, 1, 1, 1, 1, 1]
    alarms = faults_in_alarms(["3 expired", "2 damaged"], due=["expired", "expired"])
    assert alarms == {"alarms missed": 1, "false alarms": 1}
