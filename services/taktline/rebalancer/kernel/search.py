"""A reachability search that deepens on cost and branches only on conflicts."""

from taktline.rebalancer.kernel.conflicts import conflict
from taktline.rebalancer.kernel.draft import (
    BREAKING_TIES,
    DEAD_END,
    EXHAUSTED,
    FINISHED,
    FORBIDDEN,
    LAYING_OUT,
    NO_CONFLICT,
    OPENING,
    REFUSED,
    REVISING,
    SEARCHING,
    Draft,
)
from taktline.rebalancer.kernel.layout import lay_out, set_prices
from taktline.rebalancer.kernel.tie_break import break_ties
from taktline.rebalancer.kernel.windows import affordable, bound, narrow, open_windows, undo

FORK_ENTRY = 4
"""A mark on the trail, a task, a station, and how many of the three branches have been taken."""


def advance(draft: Draft) -> None:
    """Go on until `work` is spent or the draft is finished."""
    if draft.stage == LAYING_OUT:
        draft.stage = OPENING if lay_out(draft) else REFUSED
    if draft.stage == OPENING:
        _open(draft)
    while draft.stage == SEARCHING:
        if draft.floor >= draft.ceiling:
            draft.stage = REVISING if draft.found else EXHAUSTED
        elif draft.work <= 0:
            return
        else:
            _step(draft)
    if draft.stage == REVISING:
        draft.stage, draft.cursor, draft.unchanged = BREAKING_TIES, 0, 0
    if draft.stage == BREAKING_TIES and break_ties(draft):
        draft.stage = FINISHED


def _open(draft: Draft) -> None:
    draft.stage, draft.limit = SEARCHING, draft.ceiling - 1
    draft.forks_end = draft.last_effort = 0
    set_prices(draft)
    if open_windows(draft) and (draft.stop != FORBIDDEN or draft.shortfall <= 0):
        _rule_out(draft, bound(draft))
        draft.root, draft.effort = draft.trail_end, 0
        draft.stride = max(draft.unit, draft.least_price)
    else:
        _rule_out(draft, draft.ceiling)


def _step(draft: Draft) -> None:
    work = draft.work
    if draft.forks_end:
        draft.limit = min(draft.limit, draft.ceiling - 1)
        alive = _take_branch(draft)
    else:
        undo(draft, draft.root)
        draft.limit = min(draft.floor + draft.stride - draft.unit, draft.ceiling - 1)
        alive = affordable(draft)
    if alive:
        task, station = conflict(draft)
        if task == NO_CONFLICT:
            _keep(draft)
        elif task != DEAD_END:
            _fork(draft, task, station)
    draft.work -= 2
    draft.effort += work - draft.work
    if not draft.forks_end:
        _end_round(draft)


def _fork(draft: Draft, task: int, station: int) -> None:
    forks, end = draft.forks, draft.forks_end
    forks[end], forks[end + 1], forks[end + 2], forks[end + 3] = draft.trail_end, task, station, 0
    draft.forks_end = end + FORK_ENTRY


def _take_branch(draft: Draft) -> bool:
    """Put the latest fork's task at its station, after it or before it. False if that fails."""
    forks, top = draft.forks, draft.forks_end - FORK_ENTRY
    task, station, branch = forks[top + 1], forks[top + 2], forks[top + 3]
    undo(draft, forks[top])
    forks[top + 3] += 1
    if branch == 2:
        draft.forks_end = top
    # A task that must make room tries leaving first.
    if station == draft.own[task]:
        branch = (branch + 1) % 3
    if branch == 0:
        return narrow(draft, task, station, station)
    if branch == 1:
        return narrow(draft, task, station + 1, draft.stations)
    return narrow(draft, task, 0, station - 1)


def _keep(draft: Draft) -> None:
    """With no conflict left, the draft is a plan and its bound is its value."""
    draft.work -= draft.tasks // 8
    for task in range(draft.tasks):
        draft.plan[task] = draft.load_station[task]
    draft.ceiling = draft.cost + draft.excess_costs + draft.wait_costs
    draft.limit = draft.ceiling - 1
    draft.found += 1


def _end_round(draft: Draft) -> None:
    _rule_out(draft, draft.limit + 1)
    # A round that is hardly larger than the last mostly repeated it.
    if draft.effort < 2 * draft.last_effort:
        draft.stride = min(2 * draft.stride, draft.impossible)
    draft.last_effort, draft.effort = draft.effort, 0


def _rule_out(draft: Draft, below: int) -> None:
    draft.floor = max(draft.floor, (below + draft.unit - 1) // draft.unit * draft.unit)
