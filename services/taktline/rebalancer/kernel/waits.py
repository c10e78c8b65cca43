"""Schedules a crew, to find the lateness that its loads do not show.

More work never makes a task end sooner. So a late crew stays at least as late until a task of its
critical path moves.
"""

from taktline.rebalancer.kernel.draft import DEAD_END, FORBIDDEN, NO_CONFLICT, Draft, Row

_NONE = -1


def crew_overrun(draft: Draft, places: Row, station: int) -> int:
    """How late the station's crew ends with the tasks that `places` gives it. Sets `critical`."""
    first, last = draft.crew_first[station], draft.crew_last[station]
    draft.work -= 2 + draft.tasks // 16
    for member in range(first, last + 1):
        draft.clock[member], draft.latest[member] = draft.free[member], _NONE
    for task in range(draft.tasks):
        if first <= places[task] <= last:
            draft.work -= 1
            member = places[task]
            start, cause = draft.clock[member], draft.latest[member]
            if first == 0 and draft.ready[task] > start:
                start, cause = draft.ready[task], _NONE
            for i in range(draft.awaited_from[task], draft.awaited_from[task + 1]):
                before = draft.awaited[i]
                if first <= places[before] <= last and draft.finish[before] > start:
                    start, cause = draft.finish[before], before
            draft.clock[member] = draft.finish[task] = start + draft.duration[task]
            draft.cause[task], draft.latest[member] = cause, task
    overrun, draft.critical = 0, _NONE
    for member in range(first, last + 1):
        over = draft.clock[member] - draft.free[member] - draft.room[member]
        if over > overrun:
            overrun, draft.critical = over, draft.latest[member]
    return overrun


def note_late_crews(draft: Draft) -> None:
    """Any other crew needs no schedule until it is given more work."""
    for station in range(draft.stations):
        leads = station == draft.crew_first[station]
        draft.late_at_first[station] = (
            leads and crew_overrun(draft, draft.load_station, station) > 0
        )


def wait_conflict(draft: Draft) -> int:
    """A task to decide on, from the critical path with the fewest that can move.

    Sets `wait_costs`: what late crews must pay beyond the bound on their loads.
    """
    for station in range(draft.stations):
        draft.suspect[station] = draft.late_at_first[station]
    for i in range(draft.moves):
        station = draft.load_station[draft.moved[i]]
        if station >= 0:
            draft.suspect[draft.crew_first[station]] = True
    chosen, fewest, draft.wait_costs = NO_CONFLICT, draft.tasks + 1, 0
    for station in range(draft.stations):
        overrun = crew_overrun(draft, draft.load_station, station) if draft.suspect[station] else 0
        if not overrun:
            continue
        least = draft.impossible if draft.stop == FORBIDDEN else draft.stop * overrun
        task, longest, count = draft.critical, NO_CONFLICT, 0
        while task != _NONE:
            if draft.movable[task]:
                least = min(least, draft.price[task])
                if not count or draft.duration[task] >= draft.duration[longest]:
                    longest = task
                count += 1
            task = draft.cause[task]
        draft.wait_costs += max(0, least - _counted(draft, station))
        if draft.cost + draft.excess_costs + draft.wait_costs > draft.limit:
            return DEAD_END
        if 0 < count < fewest:
            chosen, fewest = longest, count
    return chosen


def _counted(draft: Draft, first: int) -> int:
    """A crew's share of `excess_costs`."""
    share = 0
    for member in range(first, draft.crew_last[first] + 1):
        cost = draft.excess_cost[member]
        share = share + cost if draft.stop == FORBIDDEN else max(share, cost)
    return share
