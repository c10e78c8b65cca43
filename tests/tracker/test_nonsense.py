import random

import pytest

from taktline.line.events import EVENT_TYPES
from taktline.line.messages import Batch
from taktline.tracker.stored.records import load
from taktline.tracker.tracker import Tracker
from tests.support.plant import Events, as_line, small_line

KINDS = {
    "tag_read": 12,
    "task_done": 3,
    "task_started": 1,
    "product_arrived": 1,
    "product_left": 0.5,
    "product_taken_off": 0.5,
    "read_retracted": 1,
    "sequence_planned": 0.3,
}


def nonsense(dice, length):
    make, at, said = Events("small"), 0, []
    for kind in dice.choices(list(KINDS), list(KINDS.values()), k=length):
        at += dice.choice([0, 0, 0, 1, 2, 5, 25, 100])
        fields = {"product": f"P{dice.randrange(6)}", "station": f"S{dice.randint(1, 3)}"}
        time = at - dice.choice([0, 0, 0, 2, 60])
        if said and dice.random() < 0.6:
            then, fields = dice.choice(said[-5:])
            time = then if kind == "read_retracted" else time
        said.append((time, fields))
        plan = [{"product": f"P{dice.randrange(6)}"} for _ in range(6)]
        event = make.make(kind, time, **fields, task=dice.choice("ABCDE"), products=plan)
        yield EVENT_TYPES[kind].model_validate(event)


@pytest.mark.parametrize("reports", ["done", "start_done", "arrivals"])
@pytest.mark.parametrize("seed", [1, 20])
def test_no_order_of_events_loses_work_or_puts_two_products_at_a_station(reports, seed):
    line, records = as_line(small_line(reports=reports)), {}
    tracker = Tracker(line, records)
    for number, event in enumerate(nonsense(random.Random(seed), 400)):
        tracker.handle(Batch(line=line.id, entries=[event]))
        records = {n: v for n, v in (records | tracker.flush().records).items() if v is not None}
        if number % 5:
            continue
        state = load(line, records)
        stations = [p.station for p in state.products.values() if p.at_station]
        assert len(stations) == len(set(stations))
        for product in state.products.values():
            assert not any(product.todo[: product.place])
