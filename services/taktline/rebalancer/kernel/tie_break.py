"""Among plans of equal value, the one an operator would expect: short moves, and downstream."""

from taktline.rebalancer.kernel.draft import FORBIDDEN, Draft
from taktline.rebalancer.kernel.waits import crew_overrun


def break_ties(draft: Draft) -> bool:
    """Drop, shorten or exchange one move at a time, while the plan is none the worse for it.

    True once nothing more can be done.
    """
    plan = draft.plan
    for station in range(draft.stations):
        draft.excess[station] = -draft.room[station]
    for task in range(draft.tasks):
        draft.excess[plan[task]] += draft.duration[task]
    while draft.unchanged < draft.tasks:
        task = draft.cursor
        draft.unchanged += 1
        draft.cursor = task + 1 if task + 1 < draft.tasks else 0
        if plan[task] != draft.present[task]:
            if _shorten(draft, task) or _exchange(draft, task):
                draft.unchanged = 0
            if draft.work <= 0:
                return False
    return True


def _shorten(draft: Draft, task: int) -> bool:
    present, planned = draft.present[task], draft.plan[task]
    first, last = _window(draft, task)
    station = max(present, 0)
    while station != planned:
        if first <= station <= last and _may(draft, task, station):
            added = _shift(draft, task, station)
            refund = draft.price[task] // draft.grain * draft.grain if station == present else 0
            if added <= 0 or (draft.stop != FORBIDDEN and draft.stop * added < refund):
                return True
            _shift(draft, task, planned)
        station = _next_best(draft, present, station)
    return False


def _exchange(draft: Draft, task: int) -> bool:
    """Let the task stay, if another that costs no more can make a less awkward move instead."""
    present, planned = draft.present[task], draft.plan[task]
    first, last = _window(draft, task)
    if not (first <= present <= last and _may(draft, task, present)):
        return False
    added = _shift(draft, task, present)
    for i in range(draft.station_from[present], draft.station_from[present + 1]):
        other = draft.longest[i]
        if draft.plan[other] == present and draft.price[other] <= draft.price[task]:
            first, last = _window(draft, other)
            station = _next_best(draft, present, present)
            while station != planned:
                if first <= station <= last and _may(draft, other, station):
                    if added + _shift(draft, other, station) <= 0:
                        return True
                    _shift(draft, other, present)
                station = _next_best(draft, present, station)
    _shift(draft, task, planned)
    return False


def _next_best(draft: Draft, present: int, station: int) -> int:
    """In order of awkwardness: colleagues, downstream, then upstream, the nearest first."""
    if present < 0:
        return station + 1
    first, last = draft.crew_first[present], draft.crew_last[present]
    if station < first:
        return station - 1
    if station <= last:
        colleague = station + 1 if station < last else first
        if colleague != present:
            return colleague
        station = last
    return station + 1 if station + 1 < draft.stations else first - 1


def _window(draft: Draft, task: int) -> tuple[int, int]:
    """The stations that precedence leaves a task, if no other moves."""
    draft.work -= 3
    first, last = 0, draft.stations - 1
    for i in range(draft.predecessors_from[task], draft.predecessors_from[task + 1]):
        first = max(first, draft.plan[draft.predecessors[i]])
    for i in range(draft.successors_from[task], draft.successors_from[task + 1]):
        last = min(last, draft.plan[draft.successors[i]])
    return draft.crew_first[first], draft.crew_last[last]


def _may(draft: Draft, task: int, station: int) -> bool:
    for i in range(draft.apart_from[task], draft.apart_from[task + 1]):
        if draft.crew_first[station] <= draft.plan[draft.apart[i]] <= draft.crew_last[station]:
            return False
    return draft.allowed[draft.allowed_from[task] + station] != 0


def _shift(draft: Draft, task: int, station: int) -> int:
    """Make a move, and give the overrun that it adds."""
    draft.work -= 1
    excess, source = draft.excess, draft.plan[task]
    before = _overrun(draft, source, station)
    draft.plan[task] = station
    excess[source] -= draft.duration[task]
    excess[station] += draft.duration[task]
    return _overrun(draft, source, station) - before


def _overrun(draft: Draft, one: int, other: int) -> int:
    if not draft.waits:
        return max(0, draft.excess[one]) + max(0, draft.excess[other])
    overrun = crew_overrun(draft, draft.plan, one)
    if draft.crew_first[one] != draft.crew_first[other]:
        overrun += crew_overrun(draft, draft.plan, other)
    return overrun
