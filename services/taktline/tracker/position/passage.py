"""The account of a product's stay at a station."""

from taktline.line.halts import Halts
from taktline.line.messages import OperatorStay, Passage, WorkedTask
from taktline.line.units import to_seconds, to_time
from taktline.tracker.model.parts import Checkpoint
from taktline.tracker.model.product import Product


def passage(product: Product, halts: Halts, departure: Checkpoint) -> Passage:
    index, stay, work = product.index, departure.stay, departure.work
    line, crew = index.line, index.crews[stay.place]
    took = {
        task: time for task, time in work.took.items() if product.work.done.get(task) == stay.place
    }
    unreported = [task for task in departure.left_open if task not in took]
    took |= dict.fromkeys(unreported if departure.taken_as_done else ())

    def workplace_of(task: str) -> int:
        if task in product.plan.relieved:
            return crew.stop  # stands for the relief operator
        workplace = work.done_by.get(task, departure.moved.get(task, product.assigned(task)))
        return workplace if workplace in crew else crew.start

    # A finish is known from the report of someone's last task, or from their button.
    busy, worked = ({workplace_of(task) for task in tasks} for tasks in (unreported, took))
    finishes = {
        workplace: to_seconds(halts.worked(stay.arrived, activity.free_since) + activity.overtime)
        for workplace, activity in enumerate(work.activities, crew.start)
        if workplace in worked - busy and activity.exact
    }
    known = bool(finishes) and finishes.keys() == worked | busy
    return Passage(
        line=line.id,
        product=product.id,
        options=product.options or (),
        model=index.model_of(product.options or ()),
        station=index.stations[stay.place],
        arrived=to_time(stay.arrived),
        left=to_time(max(departure.time, stay.arrived)),
        takt=line.takt,
        drift=line.stations[stay.place].drift,
        used=to_seconds(halts.worked(stay.arrived, departure.time) + departure.overtime),
        overtime=to_seconds(departure.overtime),
        finished=max(finishes.values()) if known else None,
        inferred=stay.certainty != "reported",
        tasks=tuple(
            WorkedTask(
                task=task,
                standard=to_seconds(product.standard[task]),
                observed=None if time is None else to_seconds(time),
                operator=product.plan.relieved.get(task)
                or index.workplaces[workplace_of(task)].operator,
            )
            for task, time in took.items()
            if task in product.tasks
        ),
        operators=tuple(
            OperatorStay(operator=name, finished=finishes.get(workplace))
            for workplace in crew
            if (name := index.workplaces[workplace].operator)
        ),
    )
