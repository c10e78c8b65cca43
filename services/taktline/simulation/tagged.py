"""A plant whose products are known only by their tags, over a network that keeps no order."""

import random
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

from taktline.line import events
from taktline.line.errors import InputError
from taktline.line.model import Line
from taktline.line.units import to_ms, to_time
from taktline.simulation.antennas import Antennas, Stray
from taktline.simulation.faults import Reads
from taktline.simulation.orders import Order
from taktline.simulation.plant import Plant
from taktline.simulation.stay import Stay

_PLANNED_AHEAD = 40
_TAKTS_OFF = 2
_LEAST_WAIT = 8_000
_RETRACTED_AFTER = 5_000
_MOST_SCANS = 5


def open_plant(
    line: Line, orders: Iterator[Order], start: int, run: str, reads: Reads | None, seed: int
) -> Plant:
    if reads:
        return TaggedPlant(line, orders, start, run, reads, seed)
    return Plant(line, orders, start, run)


class TaggedPlant(Plant):
    """An operator whose terminal stays without the product scans its label by hand."""

    def __init__(
        self, line: Line, orders: Iterator[Order], start: int, run: str, faults: Reads, seed: int
    ) -> None:
        # No product may meet its own tag, even one that goes down the line twice.
        stations = len(line.stations)
        least = 2 * (stations + _TAKTS_OFF) if faults.taken_off else stations + 2
        if 0 < faults.carriers < least:
            raise InputError(f"reads: carriers: this line needs {least}, got {faults.carriers:g}")
        super().__init__(line, orders, start, run)
        self._faults, self._start, self._watchful = faults, start, True
        self._dice = random.Random(f"{seed}/{line.id}/reads")
        self._antennas = Antennas(line, faults, self._dice)
        self._disorder = to_ms(faults.disorder)
        self._wait = max(_LEAST_WAIT + self._disorder, self._takt // 15)
        self._planned: deque[Order] = deque()
        self._drawn = 0
        self._off: deque[tuple[int, Order]] = deque()
        self._been_off: set[str] = set()
        self._in_flight = 0
        self._move = 0

    @property
    def finished(self) -> bool:
        return super().finished and not self._in_flight

    # Operators

    def _miss_list(self, stay: Stay) -> bool:
        if not stay.served and stay.waiting_since is None:
            stay.waiting_since = self.now
            self._plan(self.now + self._wait, partial(self._scan, stay, self.now))
        return not stay.served

    def _scan(self, stay: Stay, since: int) -> None:
        if stay.order and stay.waiting_since == since and stay in self._stays:
            stay.waiting_since, stay.scans = None, stay.scans + 1
            if stay.scans > _MOST_SCANS:
                raise RuntimeError(f"{stay.station} is wrong about {stay.order.tag}, even scanned")
            self._report(events.ProductArrived, stay, **stay.order.description)

    def _lets_go(self, stay: Stay) -> bool:
        return super()._lets_go(stay) if stay.busy else stay.served or not stay.order

    # The conveyor

    def _next_order(self) -> Order | None:
        if len(self._planned) < _PLANNED_AHEAD // 2:
            self._send_plan()
        if self._off and (self._off[0][0] <= self._move or not self._planned):
            return self._off.popleft()[1] if self._off[0][0] <= self._move else None
        return self._planned.popleft() if self._planned else None

    def _send_plan(self) -> None:
        fresh = list(islice(self._orders, _PLANNED_AHEAD - len(self._planned)))
        for order in fresh:
            if carriers := int(self._faults.carriers):
                order = replace(order, carrier=None, reused_tag=f"C{self._drawn % carriers + 1:03}")
            self._planned.append(order)
            self._drawn += 1
        if fresh:
            products = [o.description | {"carrier": o.carrier} for o in self._planned]
            self._unsent.append(self._event(events.SequencePlanned, products=products))

    def _move_conveyor(self) -> None:
        self._move += 1
        self._antennas.begin_takt(self.now)
        for stay in self._stays[:-1]:
            self._take_off_at_times(stay)
        super()._move_conveyor()
        if self._planned:
            self._catch(self._planned[0], -1)

    def _has_more(self) -> bool:
        return bool(self._off)

    def _take_off_at_times(self, stay: Stay) -> None:
        order, chance = stay.order, self._faults.taken_off / max(1, len(self._stays) - 1)
        if not order or order.product in self._been_off or self._dice.random() >= chance:
            return
        if stay.busy:  # it is not lifted while someone is working on it
            return
        self._been_off.add(order.product)
        self._off.append((self._move + _TAKTS_OFF, order))
        self._report(events.ProductTakenOff, stay)
        stay.order = None

    def _report_leaving(self, stay: Stay) -> None:
        if stay.order:
            self._been_off.discard(stay.order.product)
        # No reader is past the last station, so the end of a run is reported.
        if not (self._planned or any(other.order for other in self._stays[:-1])):
            self._deliver_after(self._disorder, self._event(events.ProductLeft, stay))

    def _report_arrival(self, stay: Stay, order: Order) -> None:
        if not self._antennas.misses():
            self._read_while_there(stay, order, self._move)
        self._catch(order, self._stays.index(stay))

    # Readers

    def _read_while_there(self, stay: Stay, order: Order, move: int) -> None:
        if move == self._move:
            self._see(order, stay.station, own=True)
            if self._faults.repeats:
                again = partial(self._read_while_there, stay, order, move)
                self._plan(self.now + self._antennas.interval, again)

    def _catch(self, order: Order, place: int) -> None:
        for stray in self._antennas.strays(place):
            self._plan(self.now + stray.after, partial(self._stray, order, stray, self._move))

    def _stray(self, order: Order, stray: Stray, move: int) -> None:
        read = self._see(order, stray.station, own=False) if move == self._move else None
        if read and stray.retracted:
            fields = read.model_dump(include={"time", "reader", "product", "station"})
            self._deliver_after(_RETRACTED_AFTER, self._event(events.ReadRetracted, **fields))

    def _see(self, order: Order, station: str, *, own: bool) -> events.AnyEvent | None:
        rssi = self._antennas.signal(own=own)
        reader = self._antennas.reader[station]
        return self._from_reader(
            events.TagRead, reader, product=order.carrier or order.tag, station=station, rssi=rssi
        )

    def _heartbeats(self) -> None:
        for reader in dict.fromkeys(self._antennas.reader.values()):
            self._from_reader(events.Heartbeat, reader)

    def _from_reader(
        self, kind: type[events.AnyEvent], reader: str, **fields: object
    ) -> events.AnyEvent | None:
        time = self._antennas.clock(reader, self.now)
        if time is None:
            return None
        # A clock that has lost its date starts from 1970 with the shift.
        time = max(time, self.now - self._start)
        event = self._event(kind, None, reader=reader, time=to_time(time), **fields)
        self._send(event)
        return event

    # The network

    def _send(self, event: events.AnyEvent) -> None:
        delay = self._dice.randint(0, self._disorder)
        self._deliver_after(delay, event)
        if self._dice.random() < self._faults.resent:
            self._deliver_after(delay + self._dice.randrange(self._takt), event)

    def _deliver_after(self, delay: int, event: events.AnyEvent) -> None:
        self._in_flight += 1
        self._plan(self.now + delay, partial(self._deliver, event))

    def _deliver(self, event: events.AnyEvent) -> None:
        self._in_flight -= 1
        super()._send(event)
