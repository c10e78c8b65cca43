"""Which tasks a relief operator should take, and at which station."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from taktline.tracker.model.state import LineState
from taktline.tracker.relief.line_stop import expected_line_stop
from taktline.tracker.relief.outlook import Outlook, Schedule

_TIME_PRICE = 0.005
"""The stop that a second of a relief operator's time could be expected to save elsewhere."""
_MOST_TRIED = 24
"""Of a long list, only so many tasks are tried, the longest first."""


class Option(NamedTuple):
    relief: str
    outlook: Outlook
    schedule: Schedule
    walk: int
    """How long it is until they can be there."""


def worth(state: LineState) -> float:
    """The stop that a call must save. With no evidence of risk, only a certain stop counts."""
    estimates = state.estimates
    return max(1, estimates.worth if estimates.weighs_risk else state.index.tolerance)


def cost(state: LineState, outlook: Outlook, schedule: Schedule) -> float:
    """Where risk is not weighed, their time only decides between equal savings."""
    price = _TIME_PRICE if state.estimates.weighs_risk else 1e-6
    return price * (schedule.relief_ends - outlook.now) if schedule.share else 0


def best_share(state: LineState, relief: str, outlook: Outlook, walk: int) -> Option | None:
    """Hand over the task that gains most, with or without its predecessors, until none gains."""

    def score(schedule: Schedule) -> float:
        return schedule.stop + cost(state, outlook, schedule)

    able, best = _takeable(state, relief, outlook), outlook.standing
    while best.stop > worth(state) / 2 or not best.share:
        shares = {best.share | more for more in _additions(outlook, able, best.share)}
        tried = [
            outlook.schedule(share, outlook.now + walk) for share in sorted(shares, key=sorted)
        ]
        better = min(tried, key=score, default=best)
        if score(better) >= score(best) - worth(state) / 2 * bool(best.share):
            break
        best = better
    for task in sorted(best.share) if len(best.share) > 1 else ():
        fewer = outlook.schedule(best.share - {task}, outlook.now + walk)
        best = fewer if fewer.share and fewer.stop <= best.stop else best
    return Option(relief, outlook, best, walk) if best.share else None


def savings(
    state: LineState, options: Sequence[Option], outlooks: Iterable[Outlook]
) -> Iterator[float]:
    """The line stop that each option saves, where `outlooks` are all of the takt's stations.

    Helping one of two late stations saves nothing until the other is helped too. So this is the
    mean of two savings: with the other stations as they are, and with each of them helped.
    """
    as_they_are = {outlook: outlook.standing for outlook in outlooks}
    helped = dict(as_they_are)
    for option in options:
        if option.schedule.stop < helped[option.outlook].stop:
            helped[option.outlook] = option.schedule

    def stop(schedules: dict[Outlook, Schedule]) -> float:
        finishes = (finish for schedule in schedules.values() for finish in schedule.finishes)
        return expected_line_stop(state.estimates, state.index.takt, finishes)

    for _, outlook, schedule, _ in options:
        yield sum(
            (stop(others | {outlook: outlook.standing}) - stop(others | {outlook: schedule})) / 2
            for others in (as_they_are, helped)
        )


def _takeable(state: LineState, relief: str, outlook: Outlook) -> list[str]:
    """Those that they may do, and that the crew will not have begun before it notices the call."""
    product, person = outlook.product, state.index.relief[relief]
    outlook.schedule(())
    noticed = outlook.now + state.estimates.notice
    pinned = product.plan.pins.keys() | state.controls.pins.keys()
    tasks = [
        task
        for task, start in outlook.starts.items()
        if (start >= noticed or not (outlook.present and state.estimates.notice))
        and task not in pinned
        and person.may_do(product.index.tasks[task])
    ]
    return sorted(tasks, key=lambda task: -product.standard[task])[:_MOST_TRIED]


def _additions(outlook: Outlook, able: list[str], share: frozenset[str]) -> Iterator[set[str]]:
    after = outlook.product.tasks
    chains: dict[str, set[str]] = {}
    for task in outlook.open_tasks():
        if task in able and task not in share:
            chains[task] = {task}.union(*(chains.get(before, ()) for before in after[task]))
            yield from ({task}, chains[task])
