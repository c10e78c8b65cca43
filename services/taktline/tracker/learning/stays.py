"""Takes from each stay what it shows of times, pace, notice and order."""

from collections.abc import Mapping, Sequence

from taktline.line.index import schedule
from taktline.line.messages import Passage
from taktline.line.units import to_ms, to_seconds
from taktline.tracker.learning import notice, pace, savings, timings
from taktline.tracker.learning.estimates import update_estimates
from taktline.tracker.learning.timings import Timing
from taktline.tracker.model.learning import Pace, provisional
from taktline.tracker.model.parts import Checkpoint
from taktline.tracker.model.product import Product
from taktline.tracker.model.state import LineState

_BELIEVABLE = 0.4, 3
"""Work that seems to take a smaller or larger share of its standard time was not really timed."""
_LEAST_WAIT = 0.03
"""With a longer wait than this share of their work, an operator's finish is a colleague's doing."""


def learn_from(state: LineState, product: Product, departure: Checkpoint, told: Passage) -> Passage:
    """Called once for a stay. Gives its passage, with the stop that moves saved in it."""
    index, place = product.index, departure.stay.place
    doers = ((task.task, index.workplace(place, task.operator)) for task in told.tasks)
    did = {task: workplace for task, workplace in doers if workplace is not None}
    saved = savings.add(state, product, departure, told, did)
    if state.line.adapt and not (told.inferred or told.overtime):
        _time_the_crew(state, product, told, did)
        if product.plan.notices:
            notice.from_stay(state, product, departure, told)
        if product.plan.reordered and index.line.reports_tasks:
            _check_order(state, product, [t for t in did if t not in product.plan.journeys])
        update_estimates(state)
    return told.model_copy(update={"saved": to_seconds(saved)}) if saved else told


def _time_the_crew(
    state: LineState, product: Product, told: Passage, did: Mapping[str, int]
) -> None:
    learning, index, takt = state.learning, product.index, state.index.takt
    observed = {task.task: task.observed for task in told.tasks}
    finishes = {stay.operator: stay.finished for stay in told.operators}
    for workplace in sorted(set(did.values())):
        position, operator = index.positions[workplace], index.workplaces[workplace].operator
        old, tasks = learning.paces.get(position, Pace()), [t for t in did if did[t] == workplace]
        finished = finishes[operator] if operator else told.finished
        if all(observed[task] is not None for task in tasks):
            timed = [_timing(product, [t], workplace, to_ms(observed[t] or 0)) for t in tasks]
        elif finished is None or len(did) < len(observed) or _waited(product, did, tasks):
            timed = []
        else:
            timed = [_timing(product, tasks, workplace, to_ms(finished) - old.overhang)]
        new = old._replace(overhang=max(0, to_ms((finished or 0) - told.used)))
        timed = [timing for timing in timed if timing.standard]
        least, most = (share * sum(t.standard for t in timed) for share in _BELIEVABLE)
        if least < sum(timing.took for timing in timed) < most:
            so_far = provisional(state.index, learning.timings)
            new = pace.update(new, timed, so_far, takt)
            for timing in timed:
                # A pace that is not yet certain must not explain away what a move adds.
                factor = old.factor if timing.moved else pace.likeliest(old)
                learning.timings = timings.add(learning.timings, timing, so_far, factor, takt)
            learning.timings = learning.timings._replace(stays=learning.timings.stays + 1)
        if position in state.index.positions:
            learning.paces[position] = new


def _timing(product: Product, tasks: Sequence[str], workplace: int, took: int) -> Timing:
    index, staffing = product.index, product.staffing(workplace)
    times = [(product.standard[task] * staffing, index.tasks[task].deviation) for task in tasks]
    return Timing(
        took,
        standard=sum(time for time, _ in times),
        squares=sum(time**2 for time, deviation in times if deviation is None),
        stated=sum(to_ms(deviation or 0) ** 2 for _, deviation in times),
        moved=sum(index.home[task] != workplace for task in tasks),
    )


def _waited(product: Product, did: Mapping[str, int], tasks: Sequence[str]) -> bool:
    if len(tasks) == len(did):
        return False
    needs = {task: product.needs_at(task, workplace) for task, workplace in did.items()}
    ends = schedule({t: after for t, after in product.tasks.items() if t in did}, did, needs)
    return max(ends[t] for t in tasks) > (1 + _LEAST_WAIT) * sum(needs[t] for t in tasks)


def _check_order(state: LineState, product: Product, done: Sequence[str]) -> None:
    """Tools, or habit, may keep a station to the line file's order whatever its terminal lists."""
    learning, member = state.learning, product.index.home.__getitem__
    worked, listed, filed = (
        sorted((task for task in order if task in done), key=member)
        for order in (done, product.tasks, product.index.tasks)
    )
    if listed != filed and worked in (listed, filed):
        followed = learning.timings.followed.add(worked == listed, 1, kept=0.95)
        learning.timings = learning.timings._replace(followed=followed)
