"""Faults of the store, be it a server of its own or the one that `up` embeds."""

import time
from uuid import uuid4

from tests.faults.plant import SPARE
from tests.support import store_faults
from tests.support.plant import Events


def _lasts_until_named(plant, fault, cause):
    copies = plant.copies["terminals"]  # one that another fault restarts says only that it starts
    with fault:
        plant.until(lambda: any(cause in copy.request("/readyz")[1] for copy in copies))
        time.sleep(plant.dice.uniform(1, 6))


def restart_redis(plant):
    plant.redis.kill()
    time.sleep(plant.dice.uniform(1, 6))
    plant.redis.start()


def fill_memory(plant):
    _lasts_until_named(plant, store_faults.memory_full(plant.store_url), "maxmemory")


def make_replica(plant):
    _lasts_until_named(plant, store_faults.read_only_replica(plant.store_url), "read-only replica")


def deny_channels(plant):
    _lasts_until_named(plant, store_faults.denied(plant.store_url), "denies us our channels")


def kill_embedded_store(plant):
    plant.embedded_store.kill()


def fill_disk(plant):
    full = store_faults.disk_full(plant.terminals, most_bytes=16 * 1024)
    _lasts_until_named(plant, full, "the data folder cannot be written to")


def cut_power(plant):
    plant.terminals.kill()
    store_faults.tear_last_write(plant.folder / "data")
    plant.terminals.launch()


def restore_backup(plant):
    """Only the spare line works after the backup, so the others must lose nothing."""
    data, backup = plant.folder / "data", plant.folder / uuid4().hex

    def id_of_a_new_output():
        product = uuid4().hex
        event = Events(SPARE).done(0, product, "S1", "no such task")
        plant.until(lambda: plant.terminals.post([event])[0] == 422)
        outputs = plant.terminals.outputs
        return plant.until(lambda: [o["id"] for o in outputs(SPARE) if product in str(o)])[0]

    with plant.drained():
        # The server only appends to its file, so a copy is as good as that of a stopped one.
        store_faults.back_up(data, backup)
        forgotten = id_of_a_new_output()
        plant.terminals.kill()
        store_faults.restore(backup, data)
        plant.terminals.launch()
        plant.recover()
        assert forgotten not in [output["id"] for output in plant.terminals.outputs(SPARE)]
        assert id_of_a_new_output() != forgotten
