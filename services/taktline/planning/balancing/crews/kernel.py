"""The compiled loop of annealing: move a task or swap two, and time their stations again."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.planning.balancing.kernel import Whole
from taktline.planning.compiled import entry, step

BEFORE, AFTER, TOGETHER, APART = range(4)
CLOSED = -1
"""The limit of a workplace that must be left empty."""
_GRAINS = 1 << 30


class Rules(NamedTuple):
    """Tasks are numbered in working order."""

    times: Whole
    allowed: NDArray[np.bool_]
    column: Whole
    station: Whole
    first: Whole
    limit: Whole
    """By workplace, when it must end."""
    home: Whole
    first_link: Whole
    """By kind of link and task, where its part of `links` begins."""
    links: Whole
    max_moves: int
    per_fault: int
    per_move: float
    per_square: float


class Floor(NamedTuple):
    dice: NDArray[np.uint64]
    at: Whole
    members: Whole
    """By station: its number of tasks, and then the tasks in order."""
    faults: Whole
    """By station: the time past the limits, and the price of the broken rules."""
    squares: NDArray[np.float64]
    done: Whole
    free: Whole


@step
def _below(dice: NDArray[np.uint64], limit: int) -> int:
    dice[0] = dice[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return int(np.int64(dice[0] >> np.uint64(33)) * limit >> 31)


@entry
def _judge(rules: Rules, floor: Floor, station: int) -> tuple[int, float]:
    """Its faults, and the sum of the squares of its operators' ends."""
    faults, squares = 0, 0.0
    for workplace in range(rules.first[station], rules.first[station + 1]):
        floor.free[workplace] = CLOSED
    for seat in range(1, floor.members[station, 0] + 1):
        task = floor.members[station, seat]
        workplace = floor.at[task]
        start = max(0, floor.free[workplace])
        for link in range(rules.first_link[BEFORE, task], rules.first_link[BEFORE, task + 1]):
            if rules.station[floor.at[rules.links[link]]] == station:
                start = max(start, floor.done[rules.links[link]])
        for kind in range(TOGETHER, APART + 1):
            for link in range(rules.first_link[kind, task], rules.first_link[kind, task + 1]):
                shared = rules.station[floor.at[rules.links[link]]] == station
                faults += rules.per_fault * (shared == (kind == APART))
        column = rules.column[workplace]
        faults += rules.per_fault * (not rules.allowed[task, column])
        floor.free[workplace] = floor.done[task] = start + rules.times[task, column]
    for workplace in range(rules.first[station], rules.first[station + 1]):
        faults += max(0, floor.free[workplace] - rules.limit[workplace])
        squares += float(floor.free[workplace]) ** 2
    return faults, squares


@entry
def _put(rules: Rules, floor: Floor, task: int, workplace: int) -> int:
    """Gives the change in the number of moves."""
    was, members = floor.at[task], floor.members
    old, new = rules.station[was], rules.station[workplace]
    floor.at[task] = workplace
    if old != new:
        for seat in range(1, members[old, 0]):
            if members[old, seat] >= task:
                members[old, seat] = members[old, seat + 1]
        members[old, 0] -= 1
        seat = members[new, 0] = members[new, 0] + 1
        while seat > 1 and members[new, seat - 1] > task:
            members[new, seat] = members[new, seat - 1]
            seat -= 1
        members[new, seat] = task
    return int(was == rules.home[task]) - int(workplace == rules.home[task])


@entry
def _window(rules: Rules, floor: Floor, task: int) -> tuple[int, int]:
    """The first and last station that precedence leaves it."""
    low, high = 0, len(floor.faults) - 1
    for link in range(rules.first_link[BEFORE, task], rules.first_link[BEFORE, task + 1]):
        low = max(low, rules.station[floor.at[rules.links[link]]])
    for link in range(rules.first_link[AFTER, task], rules.first_link[AFTER, task + 1]):
        high = min(high, rules.station[floor.at[rules.links[link]]])
    return low, high


@entry
def anneal(rules: Rules, floor: Floor, tries: int, temperature: float, sound: bool) -> bool:
    """Whether it ends with no fault. It stops as soon as it has none, unless it starts `sound`."""
    faults = moves = 0
    for station in range(len(floor.faults)):
        floor.faults[station], floor.squares[station] = _judge(rules, floor, station)
        faults += floor.faults[station]
    for task in range(len(floor.at)):
        moves += floor.at[task] != rules.home[task]
    for _ in range(tries):
        if not (sound or faults or moves > rules.max_moves):
            break
        task = _below(floor.dice, len(floor.at))
        was = floor.at[task]
        old, (low, high) = rules.station[was], _window(rules, floor, task)
        if _below(floor.dice, 2):
            low, high = max(low, old - 1), min(high, old + 1)
        to = rules.first[low] + _below(floor.dice, rules.first[high + 1] - rules.first[low])
        new = rules.station[to]
        if to == was or rules.limit[to] == CLOSED or not rules.allowed[task, rules.column[to]]:
            continue
        other = -1
        if floor.members[new, 0] and _below(floor.dice, 4):
            other = floor.members[new, 1 + _below(floor.dice, floor.members[new, 0])]
        more = _put(rules, floor, task, to)
        if other >= 0:
            low, high = _window(rules, floor, other)
            may = low <= old <= high and rules.allowed[other, rules.column[was]]
            if may and other != task and floor.at[other] == to:
                more += _put(rules, floor, other, was)
            else:
                other = -1

        left, left_squares = _judge(rules, floor, old)
        worse, change = left - floor.faults[old], left_squares - floor.squares[old]
        entered, entered_squares = left, left_squares
        if new != old:
            entered, entered_squares = _judge(rules, floor, new)
            worse += entered - floor.faults[new]
            change += entered_squares - floor.squares[new]
        beyond = max(0, moves + more - rules.max_moves) - max(0, moves - rules.max_moves)
        broken = worse + rules.per_fault * beyond
        change = broken + rules.per_square * change + rules.per_move * more
        luck = -temperature * math.log((_below(floor.dice, _GRAINS) + 1) / _GRAINS)
        if change <= luck and not (sound and broken):
            floor.faults[old], floor.squares[old] = left, left_squares
            floor.faults[new], floor.squares[new] = entered, entered_squares
            faults, moves = faults + worse, moves + more
        else:
            if other >= 0:
                _put(rules, floor, other, to)
            _put(rules, floor, task, was)
    return not faults and moves <= rules.max_moves
