"""Lays a day out in arrays for the compiled loop."""

from collections.abc import Callable, Hashable, Sequence

import numpy as np

from taktline.formats.vehicles import Ratio, Vehicle
from taktline.planning.compiled import announced
from taktline.planning.sequencing import kernel
from taktline.planning.sequencing.counting import Count, violations
from taktline.planning.sequencing.day import COLOUR, LATE, OVERLOAD, Day, Level
from taktline.planning.sequencing.due import lateness
from taktline.planning.sequencing.kernel import (
    ANYWHERE,
    INSERT,
    NEARBY,
    REVERSE,
    SAME_BOTH,
    SAME_COLOUR,
    SAME_OPTIONS,
    SHUFFLE,
    SWAP,
)
from taktline.planning.sequencing.overload import Workload
from taktline.planning.sequencing.paint import colour_changes

# How often each move is drawn: (kind, where its other end is, whether it cuts at batches).
_FOR_SPACING = {
    (SWAP, ANYWHERE, False): 6,
    (SWAP, NEARBY, False): 2,
    (REVERSE, ANYWHERE, False): 12,
    (REVERSE, NEARBY, False): 2,
    (REVERSE, SAME_OPTIONS, False): 6,
    (INSERT, ANYWHERE, False): 3,
    (INSERT, NEARBY, False): 1,
    (SHUFFLE, NEARBY, False): 1,
}
_FOR_A_LOWER_PRIORITY = {(SWAP, SAME_OPTIONS, False): 16}
# Overload is priced along the whole stretch that moves, so long stretches are seldom drawn.
_FOR_OVERLOAD = {
    (SWAP, ANYWHERE, False): 12,
    (SWAP, NEARBY, False): 6,
    (REVERSE, ANYWHERE, False): 1,
    (REVERSE, NEARBY, False): 4,
    (INSERT, ANYWHERE, False): 1,
    (INSERT, NEARBY, False): 6,
    (SHUFFLE, NEARBY, False): 2,
}
_FOR_PAINT = {
    (SWAP, ANYWHERE, True): 2,
    (SWAP, NEARBY, False): 4,
    (SWAP, SAME_COLOUR, False): 10,
    (SWAP, SAME_COLOUR, True): 4,
    (SWAP, SAME_OPTIONS, True): 4,
    (SWAP, SAME_BOTH, False): 4,
    (REVERSE, ANYWHERE, True): 6,
    (REVERSE, NEARBY, False): 3,
    (REVERSE, SAME_COLOUR, False): 6,
    (REVERSE, SAME_COLOUR, True): 4,
    (REVERSE, SAME_BOTH, False): 3,
    (INSERT, ANYWHERE, True): 2,
    (INSERT, NEARBY, False): 2,
    (INSERT, SAME_COLOUR, False): 3,
    (INSERT, SAME_COLOUR, True): 3,
    (SHUFFLE, NEARBY, False): 1,
}


class Annealer:
    """Improves the last of `levels`, and never at the cost of an earlier one."""

    def __init__(
        self,
        day: Day,
        levels: Sequence[Level],
        count: Count,
        order: Sequence[int],
        seed: int,
    ) -> None:
        rules = [rule for level in levels for rule in level]
        size, tail = len(day.vehicles), len(day.previous)
        # Today's vehicles are numbered first, then the tail, then one blank for the padding.
        known = (*day.vehicles, *day.previous)
        margin = max(0, *(rule.window for rule in rules)) + 1
        blanks = [len(known)] * margin
        numbers = np.array([*blanks, *range(size, len(known)), *order, *blanks])
        self._today = slice(margin + tail, margin + tail + size)

        colours = np.array([*_numbered([vehicle.colour for vehicle in known]), -1])
        self._slots = slots = np.zeros(len(numbers), kernel.SLOT)
        slots["vehicle"] = slots["best"] = numbers
        slots["colour"] = colours[numbers]
        vehicles = _vehicles(day, levels)
        vehicles["colour"] = colours[:size]
        vehicles["place"] = np.argsort(order) + self._today.start

        fitted = np.array([[*(r.option in v.options for v in known), 0] for r in rules], np.int32)
        before = np.zeros((len(rules), len(numbers) + 1), np.int32)
        before[:, 1:] = fitted[:, numbers].cumsum(axis=1)

        terms = np.zeros(len(rules), kernel.TERM)
        terms["most"] = [min(rule.max, rule.window) for rule in rules]
        terms["window"] = [rule.window for rule in rules]
        terms["weight"] = [rule.weight for rule in rules]
        terms["per_vehicle"] = count == "vehicle"
        if count == "window":
            terms["cap"], terms["first_end"] = 1, margin + terms["window"]
            terms["last_end"] = self._today.stop
        else:
            terms["cap"], terms["last_end"] = margin, len(numbers)
        ordered = [day.vehicles[number] for number in order]
        work = day.workload if OVERLOAD in rules else None
        loads = _loads(work, day.previous, ordered)
        vehicles["kind"] = [work.kind[v.options] for v in day.vehicles] if work else 0
        vehicles["due"] = [day.last_places.get(v.id, size) for v in day.vehicles]
        others = {
            COLOUR: colour_changes(day, ordered),
            OVERLOAD: loads.overload.sum(),
            LATE: sum(lateness(day.last_places, ordered).values()),
        }
        terms["violations"] = [
            others[rule]
            if rule in others
            else violations(rule, row[numbers[margin:-margin]].tolist(), count, tail)
            for rule, row in zip(rules, fitted, strict=True)
        ]

        self._levels = ranks = np.zeros(len(levels), kernel.LEVEL)
        ranks["stop"] = np.cumsum([len(level) for level in levels])
        ranks["first"][1:] = ranks["stop"][:-1]
        costs = np.add.reduceat(terms["weight"] * terms["violations"], ranks["first"])
        ranks["cost"] = ranks["best_cost"] = costs

        run = np.zeros(1, kernel.RUN)[0]
        run["dice"] = np.random.SeedSequence(seed % 2**64).generate_state(1, np.uint64)[0]
        run["start"], run["stop"] = self._today.start + day.frozen, self._today.stop
        run["today"], run["takt"] = self._today.start, work.takt if work else 0
        run["max_shift"] = min(size, day.max_shift or 0)
        run["reach"] = min(kernel.FAR, 2 * (day.max_shift or kernel.FAR))
        run["batch_limit"] = day.batch_limit or 0
        recipes = [recipe for recipe, share in _mix(levels).items() for _ in range(share)]
        run["recipe_count"], run["recipes"][: len(recipes)] = len(recipes), recipes

        suspects = np.zeros(size * len(levels[-1]) + 1, np.int32)
        self._state = run, ranks, terms, slots, vehicles, fitted, before, suspects, loads

    @property
    def best(self) -> list[int]:
        return list(self._slots["best"][self._today].tolist())

    @property
    def best_cost(self) -> list[float]:
        return list(self._levels["best_cost"].tolist())

    def run(self, moves: int, temperature: float, bound: float) -> int:
        """Stops early when the last level costs `bound`. Returns how many moves were tried."""
        return kernel.try_moves(*self._state, moves, float(temperature), float(bound))


def warm_up(tell: Callable[[str], None]) -> None:
    """Load the compiled loop, or compile it, so that no time limit pays for that."""
    with announced(tell):
        Annealer(Day((Vehicle("1"),)), [(Ratio("a", 1, 2),)], "excess", [0], 1).run(0, 0, 0)


def _mix(levels: Sequence[Level]) -> dict[tuple[int, int, bool], int]:
    if (COLOUR,) in levels:
        return _FOR_PAINT
    usual = _FOR_OVERLOAD if (OVERLOAD,) in levels else _FOR_SPACING
    return usual | (_FOR_A_LOWER_PRIORITY if len(levels) > 1 + ((LATE,) in levels) else {})


def _loads(
    work: Workload | None, previous: Sequence[Vehicle], order: Sequence[Vehicle]
) -> kernel.Loads:
    if work is None:
        return kernel.Loads(*(np.zeros((0,) * axes, np.int64) for axes in (4, 1, 3, 2)))
    # The vehicle that is added after the last gives the lateness that the day ends with.
    late, overload = zip(
        *list(work.walk((*previous, *order, order[0])))[len(previous) :], strict=True
    )
    return kernel.Loads(work.spans, work.drift, np.stack(late, 1), np.stack(overload[:-1], 1))


def _vehicles(day: Day, levels: Sequence[Level]) -> kernel.Records:
    """Vehicles are alike by colour, by the options of the most important rules, or by both."""
    watched = {rule.option for rule in next((lv for lv in levels if lv[0].window > 0), ())}
    colours = [vehicle.colour for vehicle in day.vehicles]
    options = [frozenset(watched.intersection(vehicle.options)) for vehicle in day.vehicles]
    vehicles = np.zeros(len(day.vehicles), kernel.VEHICLE)
    both = list(zip(colours, options, strict=True))
    for likeness, group in enumerate(
        np.array([_numbered(colours), _numbered(options), _numbered(both)])
    ):
        sizes = np.bincount(group)
        vehicles["alike"][:, likeness] = np.argsort(group, kind="stable")
        vehicles["first_alike"][:, likeness] = (sizes.cumsum() - sizes)[group]
        vehicles["count_alike"][:, likeness] = sizes[group]
    return vehicles


def _numbered(keys: Sequence[Hashable]) -> list[int]:
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(key, len(numbers)) for key in keys]
