"""Faults of our own processes and of Redis."""

import signal
import time
from contextlib import contextmanager

from tests.faults.plant import COPIES, PATIENCE
from tests.support.system import eventually

PAST_THE_SESSION = 8


@contextmanager
def frozen(*processes):
    for process in processes:
        process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        for process in processes:
            process.send_signal(signal.SIGCONT)


def _any_service(plant):
    return plant.dice.choice([*COPIES, "tracker"])  # it has the most to lose


def kill(plant, service=None):
    service = service or _any_service(plant)
    copy = plant.dice.choice(plant.copies[service])
    copy.kill()
    if service == "tracker" and plant.kafka:
        plant.takeovers.append(plant.until_served())
    copy.launch()


def freeze(plant, service=None):
    with frozen(plant.dice.choice(plant.copies[service or _any_service(plant)]).process):
        time.sleep(PAST_THE_SESSION + 2)


def join_and_leave(plant, service=None):
    extra = plant.launch(service or _any_service(plant))
    eventually(extra.ready, patience=PATIENCE)
    time.sleep(1)
    assert extra.stop() == 0


def restart_redis(plant):
    plant.redis.kill()
    time.sleep(plant.dice.uniform(1, 6))
    plant.redis.start()
