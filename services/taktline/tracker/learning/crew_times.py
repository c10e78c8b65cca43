"""Turns the reports of one stay into timings, and learns from them."""

from collections.abc import Mapping, Sequence

from taktline.line.index import schedule
from taktline.line.messages import Passage
from taktline.line.units import to_instant, to_ms
from taktline.tracker.learning import notice, pace, timings
from taktline.tracker.learning.timings import Timing
from taktline.tracker.model.learning import Pace, provisional
from taktline.tracker.model.product import Product
from taktline.tracker.model.state import LineState

_BELIEVABLE = 0.4, 3
"""Work that seems to take a smaller or larger share of its standard time was not really timed."""
_LEAST_WAIT = 0.03
"""With a longer wait than this share of their work, an operator's finish is a colleague's doing."""


def time_the_crew(
    state: LineState, product: Product, told: Passage, did: Mapping[str, int]
) -> None:
    learning, index, takt = state.learning, product.index, state.index.takt
    observed = {task.task: task.observed for task in told.tasks}
    finishes = {stay.operator: stay.finished for stay in told.operators}
    for workplace in sorted(set(did.values())):
        position, operator = index.positions[workplace], index.workplaces[workplace].operator
        old, tasks = learning.paces.get(position, Pace()), [t for t in did if did[t] == workplace]
        finished = finishes[operator] if operator else told.finished
        timed = _timed_singly(state, product, told, workplace, tasks, finished)
        alone = len(did) == len(observed) and not _waited(product, did, tasks)
        if (rest := [t for t in tasks if observed[t] is None]) and alone and finished is not None:
            took = to_ms(finished - sum(observed[t] or 0 for t in tasks)) - old.overhang
            timed.append(_timed_together(state, product, told, workplace, rest, took))
        elif rest:
            timed = []  # a few tools do not show the pace of the whole list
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


def _timed_singly(
    state: LineState,
    product: Product,
    told: Passage,
    workplace: int,
    tasks: Sequence[str],
    finished: float | None,
) -> list[Timing]:
    timed = list[Timing]()
    start: int | None = None if finished is None else to_ms(finished)
    for task in (task for task in reversed(told.tasks) if task.task in tasks):
        if task.observed is None:
            start = None
            continue
        timing: Timing | None = _timing(product, [task.task], workplace, to_ms(task.observed))
        start = start and start - to_ms(task.observed)
        if timing and start and (given := _given_at(state, product, told, task.task)):
            pace = state.estimates.paces.get(product.index.positions[workplace], 1)
            timing = notice.without_wait(state, timing, pace, warning=max(0, start - given))
        timed += [timing] if timing else []
    return timed


def _timed_together(
    state: LineState,
    product: Product,
    told: Passage,
    workplace: int,
    tasks: Sequence[str],
    took: int,
) -> Timing:
    timing = _timing(product, tasks, workplace, took)
    if not any(_given_at(state, product, told, task) for task in tasks):
        return timing
    # Work is added to a stay that has gone well, so such stays would make handling look cheap.
    added = timing.moved * state.estimates.handling + state.estimates.notice
    return timing._replace(took=took - added, moved=0)


def _given_at(state: LineState, product: Product, told: Passage, task: str) -> int:
    """How long after the product's arrival the task was moved. 0 if it came with the product."""
    change = product.plan.notices.get(task)
    return state.halts.worked(to_instant(told.arrived), change.since) if change else 0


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
