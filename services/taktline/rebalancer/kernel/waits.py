"""Schedules a crew, to find the lateness that its loads do not show.

More work never makes a task end sooner. So a late crew stays at least as late until a task of its
critical path moves.
"""

from taktline.rebalancer.kernel.draft import DEAD_END, FORBIDDEN, NO_CONFLICT, Draft, Row
from taktline.rebalancer.kernel.lower_bound import least_excess_cost

_NONE = -1


def crew_overrun(draft: Draft, places: Row, station: int) -> int:
    """How late the station's crew ends with the tasks that `places` gives it. Sets `critical`."""
    first, last = draft.crew_first[station], draft.crew_last[station]
    draft.work -= 2 + (draft.tasks_end[first] - draft.tasks_start[first]) // 16
    for member in range(first, last + 1):
        draft.clock[member], draft.latest[member] = draft.free[member], _NONE
    for task in range(draft.tasks_start[first], draft.tasks_end[first]):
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


def _least_overrun(draft: Draft, first: int) -> int:
    """How late a crew ends whatever moves, from the tasks that can no longer leave it.

    A task that several members could do ends as early as any of them could end it, and holds up
    only its successors. Nor can the crew do better than to share its work evenly.
    """
    last = draft.crew_last[first]
    draft.work -= 2 + (draft.tasks_end[first] - draft.tasks_start[first]) // 16
    overrun = excess = 0
    for member in range(first, last + 1):
        draft.clock[member] = draft.free[member]
        overrun, excess = max(overrun, -draft.room[member]), excess - draft.room[member]
    for task in range(draft.tasks_start[first], draft.tasks_end[first]):
        if first <= draft.first[task] <= draft.last[task] <= last:
            draft.work -= 2
            ready = draft.ready[task] if first == 0 else 0
            for i in range(draft.awaited_from[task], draft.awaited_from[task + 1]):
                before = draft.awaited[i]
                if first <= draft.first[before] <= draft.last[before] <= last:
                    ready = max(ready, draft.finish[before])
            member = draft.first[task]
            start, deadline = draft.clock[member], draft.free[member] + draft.room[member]
            for other in range(member + 1, draft.last[task] + 1):
                if draft.allowed[draft.allowed_from[task] + other]:
                    start = min(start, draft.clock[other])
                    deadline = max(deadline, draft.free[other] + draft.room[other])
            draft.finish[task] = end = max(start, ready) + draft.duration[task]
            if member == draft.last[task]:
                draft.clock[member] = end
            overrun, excess = max(overrun, end - deadline), excess + draft.duration[task]
    return max(overrun, (excess + last - first) // (last - first + 1))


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
        first = draft.crew_first[draft.first[draft.moved[i]]]
        if first == draft.crew_first[draft.last[draft.moved[i]]]:
            draft.suspect[first] = True
    chosen, fewest, draft.wait_costs = NO_CONFLICT, draft.tasks + 1, 0
    for station in range(draft.stations):
        if draft.suspect[station]:
            task, count = _weigh(draft, station)
            if task == DEAD_END or draft.cost + draft.excess_costs + draft.wait_costs > draft.limit:
                return DEAD_END
            if 0 < count < fewest:
                chosen, fewest = task, count
    return chosen


def _weigh(draft: Draft, first: int) -> tuple[int, int]:
    """Add a crew's share to `wait_costs`.

    Gives the longest task that could shorten its critical path by moving, and how many could.
    """
    sure = _least_overrun(draft, first)
    if sure and draft.stop == FORBIDDEN:
        return DEAD_END, 0
    avoidable = crew_overrun(draft, draft.load_station, first) - sure
    least, longest, count = 0, NO_CONFLICT, 0
    if avoidable > 0:
        least = draft.impossible if draft.stop == FORBIDDEN else draft.stop * avoidable
        task = draft.critical
        while task != _NONE:
            if draft.movable[task]:
                least = min(least, draft.price[task])
                if not count or draft.duration[task] >= draft.duration[longest]:
                    longest = task
                count += 1
            task = draft.cause[task]
    counted = 0
    for member in range(first, draft.crew_last[first] + 1):
        if draft.stop == FORBIDDEN:
            counted += draft.excess_cost[member]
        else:
            counted = max(counted, draft.excess_cost[member])
            least = max(least, least_excess_cost(draft, member, draft.excess[member] - sure))
    draft.wait_costs += max(0, least + draft.stop * sure - counted)
    return longest, count
