"""Builds the search's tables from a problem that is given as one row of numbers."""

from taktline.rebalancer.kernel.draft import Draft, Row

MASK_BITS = 62
"""The stations of `allowed` that one number holds."""
_LONGEST, _CHEAPEST, _BEST_VALUE = range(3)


def lay_out(draft: Draft) -> bool:
    """Read `given`, in the order that `Search` writes it. False if it points outside itself."""
    tasks, stations = draft.tasks, draft.stations
    at = _copy(draft, 0, draft.room, stations)
    at = _copy(draft, at, draft.duration, tasks)
    at = _copy(draft, at, draft.present, tasks)
    at = _copy(draft, at, draft.move_cost, tasks)
    at = _read_allowed(draft, at)
    orderings, apart = at, at + 2 * draft.orderings
    at = apart + 4 * draft.apart_pairs
    for i in range(orderings, at):
        if not 0 <= draft.given[i] < tasks:
            return False
    for task in range(tasks):
        if draft.present[task] >= stations:
            return False
    _group(draft, orderings, draft.orderings, 0, draft.successors, draft.successors_from)
    _group(draft, orderings, draft.orderings, 1, draft.predecessors, draft.predecessors_from)
    _group(draft, apart, 2 * draft.apart_pairs, 1, draft.apart, draft.apart_from)
    _read_crews(draft, at)
    if draft.waits:
        _group(draft, orderings, draft.arcs, 1, draft.awaited, draft.awaited_from)
        _find_crews_tasks(draft)
    _watch(draft, orderings, apart)
    _list_by_station(draft)
    return True


def set_prices(draft: Draft) -> None:
    """Price the moves as `Goal.price` does, and rank each station's tasks by that."""
    draft.uniform, draft.least_price = True, 0
    for task in range(draft.tasks):
        price = draft.move_cost[task] // draft.common_cost * draft.price_step + draft.base_price
        draft.price[task] = price
        draft.uniform = draft.uniform and price == draft.price[0]
        draft.least_price = min(draft.least_price, price) if task else price
    for i in range(draft.station_from[draft.stations]):
        draft.cheapest[i] = draft.best_value[i] = draft.longest[i]
    if not draft.uniform:
        _sort(draft, draft.cheapest, _CHEAPEST)
        _sort(draft, draft.best_value, _BEST_VALUE)


def _copy(draft: Draft, at: int, row: Row, count: int) -> int:
    for i in range(count):
        row[i] = draft.given[at + i]
    return at + count


def _read_allowed(draft: Draft, at: int) -> int:
    """The tasks that may go anywhere share the first stretch of `allowed`."""
    tasks, stations, given = draft.tasks, draft.stations, draft.given
    words, end = (stations + MASK_BITS - 1) // MASK_BITS, stations
    for station in range(stations):
        draft.allowed[station] = 1
    for task in range(tasks):
        draft.allowed_from[task] = 0
    for word in range(words):
        everywhere = (1 << min(MASK_BITS, stations - word * MASK_BITS)) - 1
        for task in range(tasks):
            if given[at + word * tasks + task] != everywhere and not draft.allowed_from[task]:
                draft.allowed_from[task] = end
                for station in range(stations):
                    mask = given[at + station // MASK_BITS * tasks + task]
                    draft.allowed[end + station] = mask >> station % MASK_BITS & 1
                end += stations
    return at + words * tasks


def _group(draft: Draft, at: int, pairs: int, side: int, row: Row, starts: Row) -> None:
    """For each task, list its partners in the pairs that have it on one `side`, 0 or 1."""
    given = draft.given
    for task in range(draft.tasks + 1):
        starts[task] = 0
    for pair in range(pairs):
        starts[given[at + 2 * pair + side]] += 1
    for task in range(draft.tasks):
        starts[task + 1] += starts[task]
    for pair in range(pairs - 1, -1, -1):
        task = given[at + 2 * pair + side]
        starts[task] -= 1
        row[starts[task]] = given[at + 2 * pair + 1 - side]


def _read_crews(draft: Draft, at: int) -> None:
    given, stations = draft.given, draft.stations
    draft.largest_crew = 1
    for station in range(stations):
        joins = draft.waits and station > 0 and given[at + station] == given[at + station - 1]
        draft.crew_first[station] = first = draft.crew_first[station - 1] if joins else station
        draft.largest_crew = max(draft.largest_crew, station - first + 1)
        for member in range(first, station + 1):
            draft.crew_last[member] = station
    if draft.waits:
        _copy(draft, _copy(draft, at + stations, draft.free, stations), draft.ready, draft.tasks)


def _find_crews_tasks(draft: Draft) -> None:
    for station in range(draft.stations):
        start, end = 0, draft.tasks
        while start < end and not draft.allowed[draft.allowed_from[start] + station]:
            start += 1
        while start < end and not draft.allowed[draft.allowed_from[end - 1] + station]:
            end -= 1
        first = draft.crew_first[station]
        if station == first:
            draft.tasks_start[first], draft.tasks_end[first] = draft.tasks, 0
        if start < end:
            draft.tasks_start[first] = min(draft.tasks_start[first], start)
            draft.tasks_end[first] = max(draft.tasks_end[first], end)


def _watch(draft: Draft, orderings: int, apart: int) -> None:
    given, count = draft.given, 0
    for pair in range(draft.orderings):
        after = given[orderings + 2 * pair + 1]
        ahead, behind = draft.present[given[orderings + 2 * pair]], draft.present[after]
        if ahead > (draft.crew_last[behind] if behind >= 0 else behind):
            draft.watched[count] = after
            count += 1
    for pair in range(draft.apart_pairs):
        draft.watched[count] = given[apart + 2 * pair]
        count += 1
    draft.watched_count, draft.surely_valid = count, count == 0
    for task in range(draft.tasks):
        station = draft.present[task]
        if station < 0 or not draft.allowed[draft.allowed_from[task] + station]:
            draft.surely_valid = False


def _list_by_station(draft: Draft) -> None:
    starts = draft.station_from
    for station in range(draft.stations + 1):
        starts[station] = 0
    for task in range(draft.tasks):
        if draft.present[task] >= 0:
            starts[draft.present[task]] += 1
    for station in range(draft.stations):
        starts[station + 1] += starts[station]
    for task in range(draft.tasks - 1, -1, -1):
        station = draft.present[task]
        if station >= 0:
            starts[station] -= 1
            draft.longest[starts[station]] = task
    _sort(draft, draft.longest, _LONGEST)


def _sort(draft: Draft, row: Row, order: int) -> None:
    """Shell's sort of each station's tasks, which needs no memory."""
    for station in range(draft.stations):
        start, end, gap = draft.station_from[station], draft.station_from[station + 1], 1
        while 9 * gap < end - start:
            gap = 3 * gap + 1
        while gap:
            for i in range(start + gap, end):
                task, place = row[i], i
                while place - gap >= start and _precedes(draft, task, row[place - gap], order):
                    row[place] = row[place - gap]
                    place -= gap
                row[place] = task
            gap //= 3


def _precedes(draft: Draft, one: int, other: int, order: int) -> bool:
    duration, price, lead = draft.duration, draft.price, 0
    if order == _CHEAPEST:
        lead = price[other] - price[one]
    elif order == _BEST_VALUE:
        lead = duration[one] * price[other] - duration[other] * price[one]
    if not lead:
        lead = duration[one] - duration[other]
    return lead > 0 if lead else one < other
