"""Bodies of an awkward size, posted while the lines run."""

import json
from uuid import uuid4

from tests.faults.plant import SPARE
from tests.support.kafka.clients import large_plan
from tests.support.plant import Events


def _post(plant, body):
    """The first answer that does not ask for the body again."""

    def answer():
        status, receipt = plant.copies["gateway"][0].post(body)
        return status != 503 and (status, receipt)

    return plant.until(answer)


def post_large_event(plant):
    product = uuid4().hex
    body = json.dumps(large_plan(Events(SPARE), product, ["any"])).encode()
    assert _post(plant, body) == (202, {"accepted": 1, "rejected": []})
    plant.until(lambda: product in str(plant.terminals.outputs(SPARE, type="spacing_warning")))


def post_huge_invalid_body(plant):
    assert _post(plant, b"[" + b"{}," * 5_000_000 + b"{}]")[0] == 413
    plan = Events(SPARE).make("sequence_planned", 0, products=[{}] * 1_500_000)
    status, receipt = _post(plant, [plan])
    assert status == 413 or (receipt["accepted"], len(receipt["rejected"])) == (0, 1), receipt
