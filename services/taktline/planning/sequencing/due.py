"""Due dates, as the last place in the sequence from which a vehicle is finished in time."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime, time
from zoneinfo import ZoneInfo

from taktline.formats.vehicles import Vehicle
from taktline.line.model import Line
from taktline.line.units import to_instant, to_ms


def last_places(line: Line, vehicles: Sequence[Vehicle], start: datetime) -> dict[str, int]:
    """By vehicle id, counted from 0. Negative for one that is late even if it goes first.

    The first vehicle enters at `start`, and each must leave the last station on its due date.
    """
    zone, calendar = ZoneInfo(line.timezone or "UTC"), line.calendar()
    began = to_instant(start if start.tzinfo else start.replace(tzinfo=zone))

    def last_place(due: date) -> int:
        end = to_instant(datetime.combine(min(due, date(9000, 1, 1)), time.max, zone)) + 1
        working = calendar.working(began, end) if end > began else -calendar.working(end, began)
        return working // to_ms(line.takt) - len(line.stations)

    places = {due: last_place(due) for due in {vehicle.due for vehicle in vehicles} if due}
    return {vehicle.id: places[vehicle.due] for vehicle in vehicles if vehicle.due}


def lateness(last: Mapping[str, int], order: Iterable[Vehicle]) -> dict[str, int]:
    """In takts, for the vehicles that are late."""
    late = ((v.id, place - last.get(v.id, place)) for place, v in enumerate(order))
    return {name: takts for name, takts in late if takts > 0}


def by_due_date(last: Mapping[str, int], vehicles: Sequence[Vehicle], frozen: int) -> list[int]:
    """The vehicles by number. As all take one takt, no order with this head is less late."""
    size = len(vehicles)
    rest = sorted(range(frozen, size), key=lambda n: min(size, last.get(vehicles[n].id, size)))
    return [*range(frozen), *rest]
