"""A plan in the making: the search's whole memory, as numbers and rows of numbers."""

from collections.abc import MutableSequence

Row = MutableSequence[int]

LOOSE = -1
"""The `load_station` of a task that is in no station's load."""
DEAD_END, NO_CONFLICT = -1, -2
"""What may be found in place of a task to decide on."""
FORBIDDEN = -1
"""The price of a stop when the takt must hold."""
LAYING_OUT, REFUSED, OPENING, SEARCHING, EXHAUSTED, REVISING, BREAKING_TIES, FINISHED = range(8)
"""The stages. EXHAUSTED ends a search whose last turn found no plan, and so broke no ties.

REVISING begins to break the ties of whatever is in `plan`.
"""


class Draft:
    """Every task has a window of stations, and stays where it is while its window lets it.

    A task put out of its station is paid for at once, but is loose until its window closes on one
    station. So which tasks move is decided apart from where each one goes.

    As in a `Problem`, a station here is a workplace, and a crew is those of one real station.
    """

    # The problem as it is handed over, with the number of pairs of each kind.
    given: Row
    arcs: int
    orderings: int
    apart_pairs: int

    # The line. A row `x_from` says where each task's, or station's, stretch of row `x` begins.
    tasks: int
    stations: int
    duration: Row
    present: Row
    move_cost: Row
    room: Row
    allowed: Row
    allowed_from: Row
    successors: Row
    successors_from: Row
    predecessors: Row
    predecessors_from: Row
    """Tasks that must share a crew precede each other."""
    apart: Row
    apart_from: Row
    watched: Row
    """The tasks that the present plan has ahead of a predecessor, or that must avoid another."""
    watched_count: int
    surely_valid: int
    """Whether the present plan is known to break no rule."""
    longest: Row
    """Each station's tasks in the present plan, longest first. Likewise the next two."""
    cheapest: Row
    best_value: Row
    station_from: Row

    # The crews.
    crew_first: Row
    crew_last: Row
    largest_crew: int
    waits: int
    """Whether anyone can have to wait. If not, the other rows that serve `waits.py` are unset."""
    tasks_start: Row
    tasks_end: Row
    """By a crew's first member: the numbers within which are all the tasks that it may do."""
    awaited: Row
    """The predecessors that a task cannot start without."""
    awaited_from: Row
    free: Row
    ready: Row

    # The goal, in the terms of `Goal`.
    common_cost: int
    price_step: int
    base_price: int
    price: Row
    uniform: int
    least_price: int
    stop: int
    grain: int
    unit: int
    max_moves: int
    impossible: int
    floor: int
    ceiling: int

    # The windows, and what follows from them.
    first: Row
    last: Row
    own: Row
    """The present station, or LOOSE if the task may not stay there."""
    load_station: Row
    movable: Row
    """Whether the task is still at its own station, and may yet leave it."""
    moved: Row
    moves: int
    cost: int
    excess: Row
    excess_cost: Row
    """The least that each station has still to pay for its excess."""
    excess_costs: int
    shortfall: int
    """All the work less all the room."""
    shortfall_cost: int

    # The latest schedule, and what the waits add to the bound.
    clock: Row
    latest: Row
    """The last task that each station has begun."""
    finish: Row
    cause: Row
    """The task whose end each task waited for."""
    critical: int
    """The task that ends the crew's critical path."""
    late_at_first: Row
    suspect: Row
    wait_costs: int

    # The way back, and the ways not yet taken.
    trail: Row
    trail_end: int
    forks: Row
    forks_end: int
    root: int

    # The round of deepening.
    limit: int
    stride: int
    effort: int
    last_effort: int

    # The answer.
    plan: Row
    found: int
    """The plans found in this turn."""
    cursor: int
    unchanged: int
    """Tasks in a row that tie-breaking has left alone."""

    stage: int
    work: int
    """What may still be done before the next pause."""
