"""The compiled inner loop: draw a move, price it by the windows it cuts, and keep it or not.

The moves are those of Estellon, Gardi and Nouioua (2008). They share one file because numba
renews its cache only when the file of the function it is asked for has changed.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.line.model import MOST_OPERATORS
from taktline.planning.compiled import entry, step

Whole = NDArray[np.int32]

SWAP, REVERSE, INSERT, SHUFFLE = range(4)
ANYWHERE, NEARBY, SAME_COLOUR, SAME_OPTIONS, SAME_BOTH = range(5)
"""Where a move's other end is looked for."""
COLOUR, OVERLOAD, LATE = 0, -1, -2
"""The windows of the terms that count changes of colour, overload and takts late."""
LONGEST_SHUFFLE = 5
_NEAR, FAR = 12, 1500
_GRAINS = 1 << 30
_FOCUS = 20
"""The percentage of moves that start from a violation."""
_SUSPECTS_LAST = 512
"""Moves, after which the violations are looked up again."""
_NOISE = 1e-9


# Records, because each further array that is passed around slows the compiler.
TERM = np.dtype(
    [
        ("most", "i8"),
        ("window", "i8"),
        ("first_end", "i8"),  # of the windows that count
        ("last_end", "i8"),
        ("cap", "i8"),  # the most that one window counts
        ("per_vehicle", "i8"),
        ("weight", "f8"),
        ("violations", "i8"),
        ("change", "i8"),  # by the move being priced
    ]
)
"""A rule, or one of the other objectives."""
LEVEL = np.dtype([("first", "i8"), ("stop", "i8"), ("cost", "f8"), ("best_cost", "f8")])
"""Terms whose costs add up. The most important level comes first."""
SLOT = np.dtype([("vehicle", "i8"), ("colour", "i8"), ("best", "i8"), ("spare", "i8")])
"""A place in the sequence."""
VEHICLE = np.dtype(
    [
        ("place", "i8"),
        ("colour", "i8"),
        # For each likeness, the `alike` column lists vehicles with those alike side by side.
        ("alike", "i8", 3),
        ("first_alike", "i8", 3),
        ("count_alike", "i8", 3),
        ("kind", "i8"),  # of work
        ("due", "i8"),  # the last place at which it is not late
    ]
)
RUN = np.dtype(
    [
        ("dice", "u8"),
        ("start", "i8"),  # the frozen head, the tail and padding lie before it
        ("stop", "i8"),  # padding lies from here on
        ("batch_limit", "i8"),
        ("today", "i8"),  # the place of the day's first vehicle
        ("max_shift", "i8"),  # 0 for no limit
        ("reach", "i8"),  # how far away a move's other end may be
        ("takt", "i8"),
        ("late", "i8", (2, MOST_OPERATORS)),  # by operator: for this vehicle, and for the next
        ("suspected", "i8"),
        ("shuffled", "i8", LONGEST_SHUFFLE),
        ("recipe_count", "i8"),
        ("recipes", "i1", (128, 3)),  # kind, where the other end is, whether to cut at batches
    ]
)

Record = Any
Records = NDArray[np.void]
Move = tuple[int, int, int, int]
"""Kind, then places a, m and b. It rearranges a to b, b excluded. To insert is to put m to b
before a to m."""


class Loads(NamedTuple):
    """A `Workload`, and how the present order meets it. The day's places count from 0."""

    spans: NDArray[np.int64]
    drift: NDArray[np.int64]
    late: NDArray[np.int64]
    """By station, place and operator."""
    overload: NDArray[np.int64]
    """By station and place."""


@step
def _below(run: Record, limit: int) -> int:
    run.dice = run.dice * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return int(np.int64(run.dice >> np.uint64(33)) * limit >> 31)


@step
def _source(run: Record, move: Move, place: int) -> int:
    """Where the vehicle that the move brings to `place` is now."""
    kind, a, m, b = move
    if place < a or place >= b:
        return place
    if kind == INSERT:
        return place + m - a if place < a + b - m else place + m - b
    if kind == SHUFFLE:
        return int(a + run.shuffled[place - a])
    return a + b - 1 - place if kind == REVERSE or place == a or place == b - 1 else place


@step
def _held(before: Whole, low: int, high: int) -> int:
    """How many of the places `low` to `high`, excluded, have the option."""
    # Unsigned indices spare the test for negative ones.
    return int(before[np.uint64(high)] - before[np.uint64(low)])


@step
def _beyond(term: Record, held: int) -> int:
    return int(min(max(held - term.most, 0), term.cap))


@step
def _held_after(run: Record, before: Whole, move: Move, place: int) -> int:
    """How many from a up to `place` would have the option, after any move but a swap."""
    kind, a, m, b = move
    if place <= a or place >= b:
        return _held(before, a, place)
    if kind == REVERSE:
        return _held(before, a + b - place, b)
    if kind == INSERT:
        if place <= a + b - m:
            return _held(before, m, place + m - a)
        return _held(before, m, b) + _held(before, a, place + m - b)
    held = 0
    while place > a:
        place -= 1
        source = a + run.shuffled[place - a]
        held += _held(before, source, source + 1)
    return held


@step
def _window_change(run: Record, term: Record, window: int, before: Whole, move: Move) -> int:
    """Windows inside a stretch that moves whole, or turns round, hold what they held."""
    kind, a, m, b = move
    change = 0
    if kind == SWAP:
        gain = _held(before, b - 1, b) - _held(before, a, a + 1)
        low, high = a + 1, min(a + window, b - 1)
        for _ in range(2 if gain else 0):
            for end in range(max(low, term.first_end), min(high, term.last_end) + 1):
                held = _held(before, end - window, end)
                change += _beyond(term, held + gain) - _beyond(term, held)
            low, high, gain = max(b, a + window + 1), b + window - 1, -gain
        return change
    if kind == REVERSE and term.first_end <= a <= b - window and b + window <= term.last_end:
        # The commonest move by far, in the case where no window meets both cuts.
        for inside in range(1, window):
            left, first = _held(before, a + inside - window, a), _held(before, a, a + inside)
            right, last = _held(before, b, b + window - inside), _held(before, b - inside, b)
            change += _beyond(term, left + last) + _beyond(term, first + right)
            change -= _beyond(term, left + first) + _beyond(term, last + right)
        return change
    old_end = new_end = max(term.first_end, a + 1)
    for cut in range(0, 3, 1 if kind == INSERT else 2):
        old_cut = a if cut == 0 else m if cut == 1 else b
        new_cut = a + b - m if cut == 1 else old_cut
        if kind != SHUFFLE:
            old_end, new_end = max(old_end, old_cut + 1), max(new_end, new_cut + 1)
        while old_end < min(old_cut + window, term.last_end + 1):
            change -= _beyond(term, _held(before, old_end - window, old_end))
            old_end += 1
        while new_end < min(new_cut + window, term.last_end + 1):
            held = _held_after(run, before, move, new_end)
            change += _beyond(term, held - _held_after(run, before, move, new_end - window))
            new_end += 1
    return change


@step
def _colour(slots: Records, place: int) -> int:
    """Negative in the padding."""
    return int(slots[np.uint64(place)]["colour"])


@step
def _differ(slots: Records, left: int, right: int) -> int:
    one, other = _colour(slots, left), _colour(slots, right)
    return int((one != other) & (one >= 0) & (other >= 0))


@step
def _colour_change(run: Record, slots: Records, move: Move) -> int:
    kind, a, m, b = move
    change = 0
    if kind == SHUFFLE:
        left = a - 1
        for cut in range(a, b + 1):
            right = _source(run, move, cut)
            change += _differ(slots, left, right) - _differ(slots, cut - 1, cut)
            left = right
        return change
    change -= _differ(slots, a - 1, a) + _differ(slots, b - 1, b)
    if kind == INSERT:
        change += _differ(slots, a - 1, m) + _differ(slots, m - 1, b)
        return change + _differ(slots, b - 1, a) - _differ(slots, m - 1, m)
    change += _differ(slots, a - 1, b - 1) + _differ(slots, a, b)
    if kind == SWAP and b - a > 2:
        change += _differ(slots, b - 1, a + 1) + _differ(slots, b - 2, a)
        change -= _differ(slots, a, a + 1) + _differ(slots, b - 2, b - 1)
    return change


@step
def _batches_fit(run: Record, slots: Records, move: Move) -> bool:
    kind, a, m, b = move
    place = a
    while place < b:
        colour = _colour(slots, _source(run, move, place))
        low = high = place
        while _colour(slots, _source(run, move, low - 1)) == colour:
            low -= 1
        while _colour(slots, _source(run, move, high)) == colour:
            high += 1
        if high - low > run.batch_limit:
            return False
        # Only a batch at a cut can have grown.
        cut = a + b - m if kind == INSERT and high <= a + b - m else b - 1
        place = high if kind == SHUFFLE else max(high, cut)
    return True


@step
def _shifts_fit(run: Record, slots: Records, move: Move) -> bool:
    """A vehicle's number is its place in the list."""
    kind, a, _, b = move
    for place in range(a, b, b - a - 1 if kind == SWAP else 1):
        if abs(place - run.today - slots[_source(run, move, place)]["vehicle"]) > run.max_shift:
            return False
    return True


@entry
def _lateness_change(run: Record, slots: Records, vehicles: Records, move: Move) -> int:
    kind, a, _, b = move
    change = 0
    for place in range(a, b, b - a - 1 if kind == SWAP else 1):
        source = _source(run, move, place)
        due = run.today + vehicles[slots[source]["vehicle"]]["due"]
        change += max(0, place - due) - max(0, source - due)
    return change


@entry
def _overload_change(
    run: Record, slots: Records, vehicles: Records, loads: Loads, move: Move, keep: bool
) -> int:
    """Follows each station from the move on, until its crew starts a vehicle as it did before."""
    kind, a, _, b = move
    change, crew = 0, loads.spans.shape[2]
    for station in range(len(loads.drift)):
        drift, place, as_before = loads.drift[station], a, True
        while drift and place < run.stop:
            row, over = place - run.today, 0
            work = vehicles[slots[_source(run, move, place)]["vehicle"]]["kind"]
            for one in range(crew):
                run.late[0, one] = loads.late[station, row, one] if as_before else run.late[1, one]
            as_before = True
            for one in range(crew):
                past = 0
                for other in range(crew):
                    end = run.late[0, other] + loads.spans[work, station, other, one]
                    past = max(past, end - run.takt)
                over, run.late[1, one] = max(over, past - drift), min(past, drift)
                as_before &= run.late[1, one] == loads.late[station, row + 1, one]
                if keep:
                    loads.late[station, row + 1, one] = run.late[1, one]
            change += over - loads.overload[station, row]
            if keep:
                loads.overload[station, row] = over
            place += 1
            if as_before and place >= b:
                break
            if as_before and kind == SWAP:
                place = b - 1
    return change


@step
def _batch_edge(run: Record, slots: Records, place: int, step: int) -> int:
    colour = _colour(slots, place)
    while place + step >= run.start and _colour(slots, place + step) == colour:
        place += step
    return place


@step
def _draw(run: Record, slots: Records, vehicles: Records, one: int) -> Move:
    """A move from the place `one`. It may be empty, or reach beyond the day."""
    recipe = _below(run, run.recipe_count)
    kind, where, at_batches = run.recipes[recipe, 0], run.recipes[recipe, 1], run.recipes[recipe, 2]
    coins = _below(run, 1 << 10)
    if kind == SHUFFLE:
        length = LONGEST_SHUFFLE - (coins & 1)
        for i in range(length):
            j = _below(run, i + 1)
            run.shuffled[i] = run.shuffled[j]
            run.shuffled[j] = i
        return SHUFFLE, one, one, one + length
    if where >= SAME_COLOUR:
        likeness, vehicle = where - SAME_COLOUR, vehicles[slots[one]["vehicle"]]
        like = vehicle["first_alike"][likeness] + _below(run, vehicle["count_alike"][likeness])
        other = vehicles[vehicles[like]["alike"][likeness]]["place"]
    else:
        reach = _NEAR if where == NEARBY else run.reach
        low = max(run.start, one - reach)
        other = low + _below(run, min(run.stop, one + reach + 1) - low)
    side = coins & 1
    step = 2 * side - 1
    if at_batches:
        one, other = _batch_edge(run, slots, one, step), _batch_edge(run, slots, other, step)
    if kind == SWAP:
        if at_batches and where == SAME_COLOUR:
            other += step
        return SWAP, min(one, other), one, max(one, other) + 1
    if kind == REVERSE:
        # Vehicles of one colour become neighbours; those with the same options trade places.
        far_side = 1 - side if where >= SAME_OPTIONS else side
        return REVERSE, min(one, other) + side, one, max(one, other) + far_side
    if coins & 2:
        far = one
    elif at_batches:
        far = _batch_edge(run, slots, one, -step)
    else:
        far = one - step * (coins >> 7)
    low, high, to = min(one, far), max(one, far) + 1, other + side
    if to < low:
        return INSERT, to, low, high
    return INSERT, low, high, to if to > high else low


@step
def _make(run: Record, slots: Records, vehicles: Records, move: Move) -> None:
    kind, a, _, b = move
    stride = b - a - 1 if kind == SWAP else 1
    for place in range(a, b, stride):
        slots[place]["spare"] = slots[_source(run, move, place)]["vehicle"]
    for place in range(a, b, stride):
        slot = slots[place]
        vehicle = vehicles[slot["spare"]]
        slot["vehicle"], slot["colour"], vehicle["place"] = slot["spare"], vehicle["colour"], place


@step
def _recount(slots: Records, fitted: Whole, before: Whole, move: Move) -> None:
    kind, a, _, b = move
    if kind != SWAP or fitted[slots[a]["vehicle"]] != fitted[slots[b - 1]["vehicle"]]:
        held = np.int64(before[a])
        for place in range(a, b):
            held += fitted[np.uint64(slots[np.uint64(place)]["vehicle"])]
            before[np.uint64(place + 1)] = held


@step
def _add_suspects(run: Record, term: Record, before: Whole, suspects: Whole) -> None:
    """Places of vehicles with the option in windows that hold too many."""
    seen = run.start
    for end in range(run.start + 1, run.stop + 1):
        if _held(before, end - term.window, end) > term.most:
            seen = max(seen, end - term.window)
            while seen < end:
                suspects[run.suspected] = seen
                run.suspected += _held(before, seen, seen + 1)
                seen += 1


@step
def _term_change(run: Record, term: Record, slots: Records, before: Whole, move: Move) -> int:
    if term.window == COLOUR:
        return _colour_change(run, slots, move)
    # N + 1 vehicles too close together lie in one more window of P than of P - 1. So the count
    # per vehicle is the excess in the first less that in the second.
    change = 0
    for less in range(1 + term.per_vehicle):
        change += (1 - 2 * less) * _window_change(run, term, term.window - less, before, move)
    return change


@entry
def try_moves(
    run: Record,
    levels: Records,
    terms: Records,
    slots: Records,
    vehicles: Records,
    fitted: Whole,
    before: Whole,
    suspects: Whole,
    loads: Loads,
    moves: int,
    temperature: float,
    bound: float,
) -> int:
    """Stops early when the last level costs `bound`. Returns how many moves were tried.

    `fitted` is by term and vehicle. `before` counts, by term, the options before each place.
    """
    last = levels[len(levels) - 1]
    for tried in range(moves):
        # 1. Draw a move, now and then from a violation.
        if tried % _SUSPECTS_LAST == 0:
            run.suspected = 0
            for t in range(last["first"], last["stop"]):
                if terms[t]["violations"] and terms[t]["window"] > COLOUR:
                    _add_suspects(run, terms[t], before[t], suspects)
        if run.suspected and _below(run, 100) < _FOCUS:
            one = suspects[_below(run, run.suspected)]
        else:
            one = run.start + _below(run, run.stop - run.start)
        move = _draw(run, slots, vehicles, one)
        if move[3] - move[1] < 2 or move[1] < run.start or move[3] > run.stop:
            continue
        if run.max_shift and not _shifts_fit(run, slots, move):
            continue

        # 2. Price it, until it loses more than the terms still to come could gain. Only the last
        #    level may get worse, unless an earlier one gets better.
        gained = refused = False
        for i in range(len(levels)):
            allowed, change, to_gain = _NOISE, 0.0, levels[i]["cost"]
            if i == len(levels) - 1 and temperature:
                allowed -= temperature * math.log((_below(run, _GRAINS) + 1) / _GRAINS)
            for t in range(levels[i]["first"], levels[i]["stop"]):
                term = terms[t]
                if term["window"] >= COLOUR:
                    term["change"] = _term_change(run, term, slots, before[t], move)
                elif term["window"] == LATE:
                    term["change"] = _lateness_change(run, slots, vehicles, move)
                else:
                    term["change"] = _overload_change(run, slots, vehicles, loads, move, False)
                change += term["weight"] * term["change"]
                to_gain -= term["weight"] * term["violations"]
                if refused := not gained and change - to_gain > allowed:
                    break
            if refused:
                break
            gained = gained or change < -_NOISE
        if refused or (run.batch_limit and not _batches_fit(run, slots, move)):
            continue

        # 3. Make it.
        if len(loads.drift):
            _overload_change(run, slots, vehicles, loads, move, True)
        _make(run, slots, vehicles, move)
        ahead = 0.0
        for i in range(len(levels)):
            level = levels[i]
            level["cost"] = 0
            for t in range(level["first"], level["stop"]):
                term = terms[t]
                term["violations"] += term["change"]
                level["cost"] += term["weight"] * term["violations"]
                if term["window"] > COLOUR:
                    _recount(slots, fitted[t], before[t], move)
            if abs(ahead) <= _NOISE:
                ahead = level["best_cost"] - level["cost"]

        # 4. Remember the best order.
        if ahead > _NOISE:
            for i in range(len(levels)):
                levels[i]["best_cost"] = levels[i]["cost"]
            for place in range(run.start, run.stop):
                slots[place]["best"] = slots[place]["vehicle"]
            if last["cost"] <= bound + _NOISE:
                return tried + 1
    return moves
