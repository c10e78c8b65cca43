"""Faults of our own processes."""

import signal
import time
from contextlib import contextmanager

from tests.faults.plant import COPIES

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
        plant.until_served()  # by the other copy
    copy.launch()


def freeze(plant, service=None):
    with frozen(plant.dice.choice(plant.copies[service or _any_service(plant)]).process):
        time.sleep(PAST_THE_SESSION + 2)


def join_and_leave(plant, service=None):
    extra = plant.launch(service or _any_service(plant))
    plant.until(extra.ready)
    time.sleep(1)
    assert extra.stop() == 0
