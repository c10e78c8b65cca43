"""Sends each view whose facts have changed. No rule has to say which those are."""

from collections import defaultdict
from copy import deepcopy
from operator import attrgetter
from typing import NamedTuple

from taktline.line.units import LONG_AGO
from taktline.line.views import LeftTask, LineView, StationView
from taktline.tracker.model.controls import Controls
from taktline.tracker.model.parts import Work
from taktline.tracker.model.product import Product
from taktline.tracker.model.state import LineState
from taktline.tracker.position import drift, late_work
from taktline.tracker.views.line import (
    line_view,
    product_pins,
    relief_requests,
    stop_ahead,
    stop_at,
    stop_in_force,
)
from taktline.tracker.views.next_product import NextProducts
from taktline.tracker.views.relief import calls_at, relief_states
from taktline.tracker.views.station import station_view

_MINUTE = 60_000
_ROUTINE_WAIT = 1_000
"""On a busy line, routine news waits so long for a view that is sent anyway. A tick sends it."""
_PARTS = attrgetter("work", "location", "expected", "concern", "taps", "plan", "options", "id")


class _Sent(NamedTuple):
    facts: object
    work: Work | None
    view: StationView


class Screens:
    def __init__(self, state: LineState) -> None:
        self._state = state
        self._next_products = NextProducts(state)
        self._stations: dict[str, _Sent] = {}
        self._lights: dict[str, object] = {}
        """What the board shows of each station."""
        self._routine_since: dict[str, int] = {}
        self._parts: dict[Product, tuple[object, ...]] = {}
        self._outlines: dict[Product, object] = {}
        self._surroundings: object = None
        self._moved: dict[str, list[object]] = {}
        self._left_behind: dict[str, tuple[LeftTask, ...]] = {}
        self._line: LineView | None = None
        self._line_facts: object = None
        self._controls: Controls | None = None
        self._count_holds_until: int = LONG_AGO

    def refresh(self, caused_at: int) -> None:
        state = self._state
        if not (state.events or state.outputs):
            return
        self._left_behind = late_work.left_behind(state)
        nearby = self._changed_stations()
        if nearby is not None:
            for station in nearby:
                self._refresh_station(station, self._moved.get(station), None, caused_at)
            self._refresh_line()
            return
        self._next_products.update()
        self._moved = moves = self._moves()
        followed = drift.followed(state) if state.drifts else {}
        for station in dict.fromkeys([*state.index.stations, *state.occupants, *self._stations]):
            self._refresh_station(station, moves.get(station), followed.get(station), caused_at)
        self._refresh_line()

    def _changed_stations(self) -> list[str] | None:
        """Most events only tick off a task where its product is. None if more may have changed."""
        state, before = self._state, self._parts
        self._parts = parts = {product: _PARTS(product) for product in state.products.values()}
        changed = [product for product in parts if parts[product] != before.get(product)]
        outlines = {product: _outline_of(product) for product in changed}
        surroundings = (
            _clock_facts(state),
            state.blind,
            state.schedule.offered(),
            len(parts),
            self._left_behind,
            state.learning.standing.moves,
            state.estimates.paces,
        )
        same = surroundings == self._surroundings and state.controls == self._controls
        if same and all(self._outlines.get(product) == outlines[product] for product in changed):
            stations = [product.station for product in changed if product.at_station]
            return None if state.drifts else [*stations, *self._routine_since]
        self._surroundings, self._outlines = surroundings, {p: _outline_of(p) for p in parts}
        return None

    def _refresh_station(
        self, station: str, moves: object, previous: Product | None, caused_at: int
    ) -> None:
        state, controls = self._state, self._state.controls
        product, coming = state.occupants.get(station), self._next_products.next.get(station)
        left_behind = self._left_behind.get(station, ())
        facts = (
            product and _facts_of(product, controls),
            moves,
            state.learning.standing.moves,
            coming,
            previous and previous.departure,
            left_behind,
            _clock_facts(state),
            station in state.blind,
            controls.relief and [*calls_at(state, station)],
            controls.help.get(station),
            controls.short_handed.get(station),
            controls.refusals.get(station),
            [e for e in controls.escalations if e.station == station],
        )
        work, last = product.work if product else None, self._stations.get(station)
        if last and last.facts == facts:
            if work == last.work:
                self._routine_since.pop(station, None)
                return
            if work and last.work and work.only_assumes(last.work):
                since = self._routine_since.setdefault(station, caused_at)
                if caused_at and caused_at < since + _ROUTINE_WAIT:
                    return
        self._routine_since.pop(station, None)
        view = station_view(state, station, coming, previous, left_behind, caused_at)
        self._stations[station] = _Sent(facts, work, view)
        self._lights[station] = view.andon, stop_at(view)
        state.emit(view)

    def _moves(self) -> dict[str, list[object]]:
        """By station, the facts of the moved tasks that it shows."""
        moves: dict[str, list[object]] = defaultdict(list)
        for product in self._state.products.values():
            plan = product.plan
            for task, journey in plan.journeys.items():
                if task not in product.work.done:
                    facts = product.id, task, plan.notices[task], product.surely_begun(task)
                    for place in {
                        product.index.workplaces[w].place for w in (journey[0], *journey[-2:])
                    }:
                        if place >= product.place:
                            moves[product.index.stations[place]].append(facts)
        return moves

    def _refresh_line(self) -> None:
        state, learning = self._state, self._state.learning
        troubled = any(
            p.concern.ahead or p.concern.relief or p.plan.pins or not p.at_station
            for p in state.products.values()
        )
        facts = (
            list(self._lights.values()),
            state.controls.relief and [*relief_states(state)],
            (state.halt, state.finished, state.alarms, state.tally.began, dict(state.incidents)),
            (state.clock.jumps, state.clock.on_host, state.plan_alarm),
            stop_in_force(state),
            (learning.standing.moves, learning.savings.total, learning.savings.takt_ended),
            state.estimates.learned and (learning.timings, state.estimates.paces),
            [(name, reader.stations) for name, reader in state.readers.items()],
            (stop_ahead(state), *product_pins(state), *relief_requests(state)) if troubled else (),
        )
        unchanged = facts == self._line_facts and state.controls == self._controls
        if unchanged and state.now < self._count_holds_until:
            return
        self._line_facts, self._controls, shift = facts, deepcopy(state.controls), None
        if state.clock.started:
            shift, self._count_holds_until = state.tally.count(
                state.line, state.halts.calendar, state.now, state.finished
            )
        view = line_view(state, [sent.view for sent in self._stations.values()], shift)
        if view != self._line:
            self._line = view
            state.emit(view)


def _clock_facts(state: LineState) -> object:
    """In a stop nothing else redraws a screen, and stamps may run ahead of its own count."""
    follows_stamps = state.halt == "stopped" and not state.clock.on_host
    return state.halt, state.clock.jumps, follows_stamps and state.now // _MINUTE


def _outline_of(product: Product) -> object:
    """What other stations show of it."""
    moved = [
        (task in product.work.done, product.surely_begun(task)) for task in product.plan.journeys
    ]
    ahead = product.next_place
    return (
        product.id,
        product.options,
        product.place,
        ahead,
        product.plan,
        product.loads[ahead:],
        product.has_work_here(),
        moved,
    )


def _facts_of(product: Product, controls: Controls) -> object:
    return (
        (product.id, product.number, product.options, product.stay.arrived, product.stay.inferred),
        (product.plan.version, product.expected, product.concern.relief),
        ([tap.tap for tap in product.taps], product.id in controls.offers),
    )
