"""The account of a product's stay at a station."""

from taktline.line.halts import Halts
from taktline.line.messages import Passage, WorkedTask
from taktline.line.units import Instant, to_seconds, to_time
from taktline.tracker.model.product import Product


def passage(
    product: Product, halts: Halts, left: Instant, overtime: int, *, worked: bool
) -> Passage:
    """Where no tasks are reported, `worked` says whether the station's count as done."""
    line, place, arrived, work = (
        product.index.line,
        product.place,
        product.stay.arrived,
        product.work,
    )
    tasks = {task: took for task, took in work.took.items() if work.done[task] == place}
    finished = halts.worked(arrived, work.free_since) + work.overtime
    finish_known = bool(tasks) and not product.has_work_here()
    if line.reports == "arrivals" and worked:
        tasks |= dict.fromkeys(product.todo[place])
    return Passage(
        line=line.id,
        product=product.id,
        options=product.options or (),
        station=product.station,
        arrived=to_time(arrived),
        left=to_time(max(left, arrived)),
        takt=line.takt,
        used=to_seconds(halts.worked(arrived, left) + overtime),
        overtime=to_seconds(overtime),
        finished=to_seconds(finished) if finish_known else None,
        inferred=product.stay.certainty != "reported",
        tasks=tuple(
            WorkedTask(
                task=task,
                standard=product.index.tasks[task].duration,
                observed=None if took is None else to_seconds(took),
            )
            for task, took in tasks.items()
        ),
    )
