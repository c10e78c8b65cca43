"""Finds a draft's tightest conflict, and on the way shuts what the limit cannot pay for."""

from taktline.rebalancer.kernel.draft import DEAD_END, FORBIDDEN, LOOSE, NO_CONFLICT, Draft
from taktline.rebalancer.kernel.lower_bound import bound_rise, least_excess_cost
from taktline.rebalancer.kernel.waits import wait_conflict
from taktline.rebalancer.kernel.windows import narrow, undo

_DOWNSTREAM, _UPSTREAM = 1, -1
_LOOSE_COMPARED = 12


def conflict(draft: Draft) -> tuple[int, int]:
    """A task and a station to decide on. The task may instead be DEAD_END or NO_CONFLICT."""
    draft.work -= 4 + draft.stations // 8
    mark = draft.trail_end
    critical = wait_conflict(draft) if draft.waits else NO_CONFLICT
    if critical == DEAD_END:
        return DEAD_END, 0
    loose, target, pressing = _tightest_loose(draft)
    if loose == DEAD_END or pressing:
        return loose, target

    crowded, fewest = NO_CONFLICT, draft.tasks + 1
    for station in range(draft.stations):
        if draft.excess[station] > 0:
            leaver, leavers = _leavers(draft, station)
            if leaver == DEAD_END:
                return DEAD_END, 0
            if 0 < leavers < fewest:
                crowded, fewest = leaver, leavers
    # Where a stop is allowed, an overloaded operator matters only if no colleague ends later.
    if crowded != NO_CONFLICT and (draft.stop == FORBIDDEN or not draft.waits):
        return crowded, draft.own[crowded]
    if critical != NO_CONFLICT:
        return critical, draft.own[critical]
    if loose != NO_CONFLICT:
        return loose, target
    if draft.trail_end > mark:
        # Narrowing may have raised a conflict where none was seen. Any task brings a second look.
        return draft.trail[mark], draft.first[draft.trail[mark]]
    return _misplaced(draft)


def _tightest_loose(draft: Draft) -> tuple[int, int, bool]:
    """The loose task to place next, its best target, and whether that is pressing.

    It is pressing if every target costs something. Otherwise it can wait, since other decisions
    may take the free choice away. Pressing tasks come first, then those with the fewest targets.
    """
    tightest, target, pressing = NO_CONFLICT, 0, False
    fewest, compared = draft.stations + 1, 0
    for i in range(draft.moves):
        task = draft.moved[i]
        if draft.load_station[task] != LOOSE:
            continue
        count, rise, best = _targets(draft, task, _DOWNSTREAM, draft.stations)
        more, rise_upstream, best_upstream = _targets(draft, task, _UPSTREAM, draft.stations)
        if rise_upstream < rise:
            rise, best = rise_upstream, best_upstream
        count += more
        if count == 0 or (count == 1 and not narrow(draft, task, best, best)):
            return DEAD_END, 0, False
        if count > 1 and (rise == 0, count) < (not pressing, fewest):
            tightest, target, fewest, pressing = task, best, count, rise > 0
        compared += count > 1
        if compared == _LOOSE_COMPARED:
            break
    return tightest, target, pressing


def _leavers(draft: Draft, station: int) -> tuple[int, int]:
    """The longest task that can afford to leave a station, and how many might.

    Only the tasks that the bound counts on are tried. Those with no way out are made to stay.
    """
    longest, count, shed = NO_CONFLICT, 0, 0
    for i in range(draft.station_from[station], draft.station_from[station + 1]):
        task = draft.longest[i]
        if not draft.movable[task]:
            continue
        if shed < draft.excess[station] and not _can_leave(draft, task):
            if not narrow(draft, task, station, station):
                return DEAD_END, 0
            continue
        if not count:
            longest = task
        count += 1
        shed += draft.duration[task]
    return longest, count


def _can_leave(draft: Draft, task: int) -> bool:
    return (
        _targets(draft, task, _DOWNSTREAM, 1)[0] > 0 or _targets(draft, task, _UPSTREAM, 1)[0] > 0
    )


def _targets(draft: Draft, task: int, way: int, enough: int) -> tuple[int, int, int]:
    """Count the stations that a task can afford in one direction, up to `enough`.

    Also gives the least rise in the bound, and the nearest station that has it.
    """
    first, last, present = draft.first[task], draft.last[task], draft.present[task]
    station = max(first, present + 1) if way == _DOWNSTREAM else min(last, present - 1)
    count, least_rise, best = 0, draft.impossible, 0
    if not first <= station <= last:
        return count, least_rise, best
    mark, bound = draft.trail_end, draft.cost + draft.excess_costs
    # Narrowing is slow, and until the task drags another along it shows little.
    clear, unplaced, loaded = _clear_until(draft, task, way), _bound_without(draft, task), False
    while first <= station <= last and count < enough and unplaced <= draft.limit:
        draft.work -= 1
        if (station - clear) * way > 0:
            far = last if way == _DOWNSTREAM else first
            if not narrow(draft, task, min(station, far), max(station, far)):
                break
            clear, unplaced = _clear_until(draft, task, way), draft.cost + draft.excess_costs
            loaded = draft.load_station[task] != LOOSE
        if draft.allowed[draft.allowed_from[task] + station]:
            value = unplaced
            if not loaded:
                excess = draft.excess[station] + draft.duration[task]
                value += bound_rise(draft, station, least_excess_cost(draft, station, excess))
            if value <= draft.limit:
                count += 1
                if value - bound < least_rise:
                    least_rise, best = value - bound, station
        station += way
    undo(draft, mark)
    return count, least_rise, best


def _bound_without(draft: Draft, task: int) -> int:
    """The bound once a task has left its station, and before it has taken another."""
    station, bound = draft.load_station[task], draft.cost + draft.excess_costs
    if station == LOOSE:
        return bound
    if draft.moves >= draft.max_moves:
        return draft.impossible
    draft.movable[task] = False
    excess_cost = least_excess_cost(draft, station, draft.excess[station] - draft.duration[task])
    draft.movable[task] = True
    return bound + draft.price[task] + bound_rise(draft, station, excess_cost)


def _clear_until(draft: Draft, task: int, way: int) -> int:
    """How far a task can go before it drags another along."""
    if way == _DOWNSTREAM:
        clear = draft.stations
        for i in range(draft.successors_from[task], draft.successors_from[task + 1]):
            after = draft.successors[i]
            load_station = draft.load_station[after]
            station = draft.last[after] if load_station == LOOSE else load_station
            clear = min(clear, draft.crew_last[station])
        return clear
    clear = 0
    for i in range(draft.predecessors_from[task], draft.predecessors_from[task + 1]):
        before = draft.predecessors[i]
        load_station = draft.load_station[before]
        station = draft.first[before] if load_station == LOOSE else load_station
        clear = max(clear, draft.crew_first[station])
    return clear


def _misplaced(draft: Draft) -> tuple[int, int]:
    """A task that is ahead of a predecessor, where neither has moved, or beside one it avoids."""
    for k in range(draft.watched_count):
        task = draft.watched[k]
        station = draft.load_station[task]
        for i in range(draft.predecessors_from[task], draft.predecessors_from[task + 1]):
            if draft.load_station[draft.predecessors[i]] > draft.crew_last[station]:
                return _undecided(draft, task, draft.predecessors[i])
        for i in range(draft.apart_from[task], draft.apart_from[task + 1]):
            other = draft.apart[i]
            if draft.crew_first[station] <= draft.load_station[other] <= draft.crew_last[station]:
                return _undecided(draft, task, other)
    return NO_CONFLICT, 0


def _undecided(draft: Draft, one: int, other: int) -> tuple[int, int]:
    task = one if draft.movable[one] else other
    return (task, draft.own[task]) if draft.movable[task] else (DEAD_END, 0)
