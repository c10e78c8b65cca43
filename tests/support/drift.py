"""Plants whose tasks do not take the time that their line file says."""

from dataclasses import replace
from datetime import timedelta

from taktline.history.recorder import HistoryRecorder
from taktline.line.messages import Passage, WorkedTask
from taktline.line.units import to_instant
from taktline.simulation.orders import Conditions, draw_order
from taktline.simulation.shift import START
from taktline.simulation.whatif.trial import Friction, TrialPlant
from taktline.wiring.direct import DirectLine


def drawn(line, products, factors=None, first=1, **conditions):
    """Orders in which each task of `factors` takes so many times as long, incidents apart."""
    factors, conditions = factors or {}, Conditions(**conditions)
    for number in range(first, first + products):
        order = draw_order(line, conditions, number)
        slowed = {
            task: replace(job, takes=round((job.takes - job.incident) * factor) + job.incident)
            for task, factor in factors.items()
            if (job := order.jobs.get(task))
        }
        yield replace(order, jobs=order.jobs | slowed)


def events_of(line, orders, handling=0, overhear=lambda _: None):
    """What the plant sends in closed loop, where a moved task takes `handling` ms longer."""
    direct, sent = DirectLine(line, overhear), []
    plant = TrialPlant(line, list(orders), Friction(handling), direct.working_order)
    while not plant.finished:
        events = plant.advance()
        sent += events
        plant.follow(direct.send(*events) if events else direct.wait_until(plant.now))
        plant.wake_at(direct.next_look())
    return sent


def stay(line, day, number, station, times):
    """A product's stay, with these seconds for these tasks, in this order."""
    standard = {task.id: task.duration for task in line.tasks}
    arrived = START + timedelta(days=day, seconds=number)
    tasks = [WorkedTask(task=t, standard=standard[t], observed=s) for t, s in times.items()]
    return Passage(
        line=line.id,
        product=f"P{to_instant(arrived)}",
        options=(),
        station=station,
        arrived=arrived,
        left=arrived,
        takt=line.takt,
        used=0,
        finished=0,
        inferred=False,
        tasks=tasks,
    )


def history_of(line, messages, records=None):
    recorder = HistoryRecorder(line, records or {})
    for message in messages:
        recorder.handle(message)
    records = (records or {}) | recorder.flush().records
    return {name: value for name, value in records.items() if value is not None}
