"""Opens the tasks' windows, narrows them along the arcs, and takes that back."""

from taktline.rebalancer.kernel.draft import LOOSE, Draft
from taktline.rebalancer.kernel.lower_bound import update_excess_cost
from taktline.rebalancer.kernel.waits import note_late_crews

TRAIL_ENTRY = 6
"""A task, the two ends of the window that it had, and three excess costs from before the change."""
_ALL_COSTS, _SOURCE_COST, _TARGET_COST = 3, 4, 5


def open_windows(draft: Draft) -> bool:
    """Lay the situation out. False if no plan can come of it."""
    draft.work -= 2 * draft.tasks
    draft.moves = draft.cost = draft.excess_costs = draft.trail_end = draft.shortfall = 0
    draft.wait_costs = 0
    for station in range(draft.stations):
        draft.excess_cost[station] = 0
        draft.excess[station] = -draft.room[station]
        draft.shortfall += draft.excess[station]
    for task in range(draft.tasks):
        if not _open(draft, task):
            return False
    draft.shortfall_cost = max(0, draft.stop) * (draft.shortfall // draft.largest_crew)
    for station in range(draft.stations):
        update_excess_cost(draft, station)
    if draft.waits:
        note_late_crews(draft)
    for i in range(draft.moves):
        _record(draft, draft.moved[i])
    return _spread(draft, 0)


def _open(draft: Draft, task: int) -> bool:
    first, last, own = 0, draft.stations - 1, draft.present[task]
    row = draft.allowed_from[task]
    while first <= last and not draft.allowed[row + first]:
        first += 1
    while first <= last and not draft.allowed[row + last]:
        last -= 1
    if own < first or not draft.allowed[row + own]:
        own = LOOSE
        draft.moved[draft.moves] = task
        draft.moves += 1
        draft.cost += draft.price[task]
    draft.first[task], draft.last[task], draft.own[task] = first, last, own
    draft.movable[task] = own != LOOSE and first < last
    draft.load_station[task] = load_station = first if first == last else own
    if load_station != LOOSE:
        draft.excess[load_station] += draft.duration[task]
    draft.shortfall += draft.duration[task]
    return first <= last


def narrow(draft: Draft, task: int, first: int, last: int) -> bool:
    """Keep a task between two stations. False if no plan within the limit does."""
    mark = draft.trail_end
    return _clip(draft, task, first, last) and _spread(draft, mark)


def undo(draft: Draft, mark: int) -> None:
    trail = draft.trail
    while draft.trail_end > mark:
        draft.trail_end = end = draft.trail_end - TRAIL_ENTRY
        task = trail[end]
        target = draft.load_station[task]
        if _set_window(draft, task, trail[end + 1], trail[end + 2]):
            source, draft.excess_costs = draft.load_station[task], trail[end + _ALL_COSTS]
            if target != LOOSE:
                draft.excess_cost[target] = trail[end + _TARGET_COST]
            if source != LOOSE:
                draft.excess_cost[source] = trail[end + _SOURCE_COST]


def bound(draft: Draft) -> int:
    """No plan within the windows has a lower value."""
    return draft.cost + max(draft.excess_costs, draft.shortfall_cost)


def affordable(draft: Draft) -> bool:
    return bound(draft) <= draft.limit and draft.moves <= draft.max_moves


def _spread(draft: Draft, mark: int) -> bool:
    """Pass on each change since `mark`. The trail is the queue.

    A change goes no further than a task that sits clear of it. If that task ever moves, it passes
    its window on then.
    """
    while mark < draft.trail_end:
        task = draft.trail[mark]
        mark += TRAIL_ENTRY
        first, last, own = draft.first[task], draft.last[task], draft.own[task]
        low, high = draft.crew_first[first], draft.crew_last[last]
        if draft.crew_last[first] >= own or last < own:
            for i in range(draft.successors_from[task], draft.successors_from[task + 1]):
                after = draft.successors[i]
                if draft.first[after] < low and not _clip(draft, after, low, draft.stations):
                    return False
        if draft.crew_first[last] <= own or first > own:
            for i in range(draft.predecessors_from[task], draft.predecessors_from[task + 1]):
                before = draft.predecessors[i]
                if draft.last[before] > high and not _clip(draft, before, 0, high):
                    return False
    return affordable(draft)


def _clip(draft: Draft, task: int, first: int, last: int) -> bool:
    first, last = max(first, draft.first[task]), min(last, draft.last[task])
    if first > last:
        return False
    # Both ends of the old window are allowed, so neither loop can pass them.
    row = draft.allowed_from[task]
    while not draft.allowed[row + first]:
        first += 1
    while not draft.allowed[row + last]:
        last -= 1
    if first > last:
        return False
    if first != draft.first[task] or last != draft.last[task]:
        _record(draft, task)
        source = draft.load_station[task]
        if _set_window(draft, task, first, last):
            _update_costs(draft, source, draft.load_station[task])
    return draft.cost + draft.excess_costs <= draft.limit


def _update_costs(draft: Draft, source: int, target: int) -> None:
    """The old costs go on the trail, as `undo` would be slow to work them out again."""
    trail, entry = draft.trail, draft.trail_end - TRAIL_ENTRY
    trail[entry + _ALL_COSTS] = draft.excess_costs
    if target != LOOSE:
        trail[entry + _TARGET_COST] = draft.excess_cost[target]
    if source != LOOSE:
        trail[entry + _SOURCE_COST] = draft.excess_cost[source]
        update_excess_cost(draft, source)
    if target != LOOSE and target != source:
        update_excess_cost(draft, target)


def _record(draft: Draft, task: int) -> None:
    trail, end = draft.trail, draft.trail_end
    trail[end], trail[end + 1], trail[end + 2] = task, draft.first[task], draft.last[task]
    draft.trail_end = end + TRAIL_ENTRY
    draft.work -= 4


def _set_window(draft: Draft, task: int, first: int, last: int) -> bool:
    """Change a window and the loads. True if excess costs may differ."""
    draft.first[task], draft.last[task] = first, last
    own, was = draft.own[task], draft.load_station[task]
    stays = first <= own <= last
    load_station, movable = (
        own if stays else first if first == last else LOOSE,
        stays and first < last,
    )
    if load_station == was and movable == draft.movable[task]:
        return False
    draft.load_station[task], draft.movable[task] = load_station, movable
    if load_station != was:
        if stays:
            draft.moves -= 1
            draft.cost -= draft.price[task]
        elif was == own != LOOSE:
            draft.moved[draft.moves] = task
            draft.moves += 1
            draft.cost += draft.price[task]
        if load_station != LOOSE:
            draft.excess[load_station] += draft.duration[task]
        if was != LOOSE:
            draft.excess[was] -= draft.duration[task]
    return True
