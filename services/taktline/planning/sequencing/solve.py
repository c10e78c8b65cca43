"""Sequences a day."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import datetime

from taktline.formats.text import File
from taktline.formats.vehicles import VehicleList
from taktline.line.errors import InputError, require_positive
from taktline.line.events import PlannedProduct
from taktline.line.model import Line
from taktline.planning.sequencing.annealer import warm_up
from taktline.planning.sequencing.counting import Count
from taktline.planning.sequencing.day import (
    Aim,
    Day,
    Rank,
    count_for,
    least_cost,
    objectives,
    place_of,
    read_day,
)
from taktline.planning.sequencing.due import by_due_date
from taktline.planning.sequencing.paint import in_batches
from taktline.planning.sequencing.scoring import Score, label, score_order
from taktline.planning.sequencing.search import Budget, improve

TIME_LIMIT = 10


class Sequenced(Score):
    sequence: tuple[str | int, ...]
    """Vehicle ids, or class numbers for a CSPLib file."""
    products: tuple[PlannedProduct, ...]
    """The same order, as a `sequence_planned` event lists it."""
    optimal: bool
    """Every objective meets a lower bound."""
    iterations: int
    seconds: float
    listed: dict[Aim, int | float]
    """The objectives of the list's own order."""
    longest_shift: int
    """The most places that a vehicle is from its place in the list."""


def sequence(
    vehicles: VehicleList | File,
    *,
    line: Line | None = None,
    count: Count | None = None,
    overload: Rank | None = None,
    start: datetime | None = None,
    frozen: int = 0,
    max_shift: int | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 1,
    on_progress: Callable[[str], None] | None = None,
) -> Sequenced:
    """The best order found, and never one worse than the list's own, if that is valid.

    It searches for 10 s unless given a limit. With `iterations` alone, a seed fixes the result.
    Due dates count if `start` says when the first vehicle enters the line. The first `frozen`
    vehicles keep their places, and none moves more than `max_shift` places.
    """
    for name, places in (("frozen", frozen), ("max_shift", max_shift or 0)):
        if places < 0:
            raise InputError(f"{name}: should be zero or more, got {places}")
    day = read_day(vehicles, line, overload, start)
    day = replace(day, frozen=min(frozen, len(day.vehicles)), max_shift=max_shift)
    count = count_for(day, count)
    require_positive(time_limit=time_limit, iterations=iterations)
    tell = on_progress or (lambda _: None)
    for warning in day.warnings:
        tell(f"warning: {warning}")
    if not start and any(vehicle.due for vehicle in day.vehicles):
        tell("The due dates do not count: give --start, the time when the first vehicle enters.")

    def rank(order: list[int]) -> list[float]:
        found = score_order(day, [day.vehicles[number] for number in order], count)
        return [not found.valid, *found.objectives.values()]

    try:
        starts = [o for o in _starts(day) if max_shift is None or _longest_shift(o) <= max_shift]
        if rank(first := min(starts, key=rank))[0]:
            raise InputError(
                f"the list breaks the paint batch limit of {day.batch_limit}, and no order was "
                "found that mends it with the head frozen or the shifts limited as asked"
            )
    except InputError as error:
        raise InputError(f"{place_of(vehicles)}: {error}") from None
    warm_up(tell)
    budget = Budget(time_limit or (None if iterations else TIME_LIMIT), iterations)
    numbers = improve(day, first, count, budget, seed, on_progress)
    order = [day.vehicles[number] for number in numbers]
    found = score_order(day, order, count)
    return Sequenced(
        **dict(found),
        sequence=tuple(map(label, order)),
        products=tuple(day.listed[number].planned() for number in numbers),
        optimal=all(
            found.objectives[name] <= least_cost(day, level, count)
            for name, level in objectives(day).items()
        ),
        iterations=budget.tried,
        seconds=round(budget.elapsed(), 3),
        listed=score_order(day, day.vehicles, count).objectives,
        longest_shift=_longest_shift(numbers),
    )


def _starts(day: Day) -> Iterator[list[int]]:
    """Orders by number, each with the frozen head in place."""
    yield list(range(len(day.vehicles)))
    head, rest = day.vehicles[: day.frozen], day.vehicles[day.frozen :]
    if rest and (day.batch_limit or "colour" in day.objectives):
        batches = in_batches(replace(day, vehicles=rest, previous=(*day.previous, *head)))
        yield [*range(day.frozen), *(day.frozen + number for number in batches)]
    if day.last_places:
        yield by_due_date(day.last_places, day.vehicles, day.frozen)


def _longest_shift(order: list[int]) -> int:
    return max(abs(place - number) for place, number in enumerate(order))
