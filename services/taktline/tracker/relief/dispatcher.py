"""Looks at the line whenever its outlook changes, and makes the calls that are worth making."""

from collections import Counter
from collections.abc import Iterator

from taktline.line.halts import NEVER
from taktline.line.units import LONG_AGO
from taktline.tracker.model.product import Product
from taktline.tracker.model.state import LineState
from taktline.tracker.relief import calls, choice, follow_up
from taktline.tracker.relief.choice import Option
from taktline.tracker.relief.outlook import Outlook

_MARGIN = 0.02
"""A call that can wait is made with this share of the takt to spare."""
_CONVEYOR_MOVES = 1_000
_LEAST_WAIT = 250
_STILL_WORTH = 0.25
"""A call is withdrawn when it saves less than this share of what a new one must."""
_MUCH_BETTER = 2
"""A call gives way to another that saves this many times as much."""


class Dispatcher:
    def __init__(self, state: LineState) -> None:
        self._state = state
        self._seen: object = None
        self._requests = state.requests
        self._wait: float = NEVER
        self.due: int = LONG_AGO if state.line.relief or state.controls.relief else NEVER
        """Time alone changes no call before this instant."""

    def watch(self) -> None:
        state, clock = self._state, self._state.clock
        if not (state.line.relief or state.controls.relief):
            return
        if not clock.started or clock.waits or clock.doubted_leap:
            self._seen, self.due = None, NEVER
            return
        if state.now < self.due and self._facts() == self._seen:
            return
        follow_up.follow_up(state)
        self._wait = NEVER
        if state.controls.mode != "shadow" and not state.halt:
            self._dispatch()
        wait = max(_LEAST_WAIT, round(min(self._wait, follow_up.time_left(state))))
        self._seen, self._requests = self._facts(), state.requests
        self.due = NEVER if state.halt else min(NEVER, state.now + wait)

    def _facts(self) -> object:
        state, controls = self._state, self._state.controls
        return (
            [
                (p.expected, p.plan, p.concern.asked, p.next_place, len(p.work.done))
                for p in state.products.values()
            ],
            [*controls.relief.values(), *controls.offers, *controls.pins],
            (controls.mode, state.halt, state.clock.jumps, state.finished),
            [product.work for product in state.known() if product.plan.relieved],
        )

    def _dispatch(self) -> None:
        state = self._state
        asked = (product.concern.asked for product in state.occupants.values())
        if any(request and request.number > self._requests for request in asked):
            self._wait = _CONVEYOR_MOVES  # the answer usually comes sooner, and brings a new look
            return
        for relief in state.index.relief:
            if (call := calls.duty_of(state, relief).call) and call.since == state.now:
                self._wait = _LEAST_WAIT
            saved = _saved_by_waiting_call(state, relief)
            if saved is not None and saved < _STILL_WORTH * choice.worth(state):
                calls.end(state, relief, "not_needed")
        for _ in state.line.relief:
            if not self._make_best_call():
                break

    def _make_best_call(self) -> bool:
        """False if no call is worth making now."""
        state = self._state
        if not (bars := dict(self._available())):
            return False
        present = [Outlook(state, product, product.place) for product in state.occupants.values()]
        free = {r: bar for r, bar in bars.items() if not calls.duty_of(state, r).call}
        best = self._best(bars, present) or self._best(free, self._coming(free, present))
        if best is None:
            return False
        (relief, outlook, schedule, walk), saves = best
        if outlook.product.concern.asked:
            return False  # a move may hold the takt, and leave the relief operator free
        if calls.duty_of(state, relief).call:
            calls.end(state, relief, "needed_elsewhere")
        tasks = [task for task in outlook.open_tasks() if task in schedule.share]
        calls.begin(state, relief, outlook.product, outlook.place, tasks, walk=walk, saves=saves)
        return True

    def _available(self) -> Iterator[tuple[str, float]]:
        """Those who can be called, each with the stop that the call must save."""
        state = self._state
        for relief in state.index.relief:
            duty = calls.duty_of(state, relief)
            if duty.away or self._waits(duty.missed_at + state.index.takt - state.now):
                continue
            if not duty.call:
                yield relief, choice.worth(state)
            elif (saved := _saved_by_waiting_call(state, relief)) is not None:
                yield relief, choice.worth(state) + _MUCH_BETTER * saved

    def _best(self, bars: dict[str, float], outlooks: list[Outlook]) -> tuple[Option, float] | None:
        state = self._state
        options = [
            option
            for outlook in outlooks
            for relief, bar in bars.items()
            if outlook.standing.stop > bar and (option := _option(state, relief, outlook))
        ]
        ranked, choices = [], Counter(option.relief for option in options)
        for option, saves in zip(options, choice.savings(state, options, outlooks), strict=True):
            gain = saves - bars[option.relief] - choice.cost(state, option.outlook, option.schedule)
            if gain > 0 and self._is_time_for(option):
                # Of equal calls, make the one that leaves free the person who could go elsewhere.
                rank = round(gain / choice.worth(state)), -choices[option.relief], gain
                ranked.append((rank, option, saves))
        return max(ranked, key=lambda entry: entry[0])[1:] if ranked else None

    def _is_time_for(self, option: Option) -> bool:
        """A call that can wait for more news is not made yet."""
        state, (relief, outlook, schedule, walk) = self._state, option
        offer, margin = state.controls.offers.get(outlook.product.id), _MARGIN * state.index.takt
        if offer and not offer.overrun:
            return False
        if not outlook.present:
            later = choice.best_share(state, relief, outlook, walk - outlook.now)
            loss = (later.schedule if later else outlook.standing).stop - schedule.stop
            return loss > choice.worth(state) and not self._waits(-outlook.now - walk - margin)
        if max(outlook.standing.finishes).time > 0:
            return True
        if _is_moving(state) and self._waits(_CONVEYOR_MOVES - outlook.now):
            return False
        return not self._waits(schedule.relief_starts - outlook.now - walk - margin)

    def _coming(self, free: dict[str, float], present: list[Outlook]) -> list[Outlook]:
        """The next takt's stays, once it is so near that someone might have to set off for them."""
        state = self._state
        ends, takt = (state.index.stations[0], state.index.stations[-1]), state.index.takt
        longest = max((_time_to(state, relief, end) for relief in free for end in ends), default=0)
        lasts = (takt + max(0, max(each.standing.finishes).time) - each.now for each in present)
        left = round(max([0, *lasts]))
        if not longest or self._waits(left - longest - _MARGIN * takt):
            return []
        return [
            Outlook(state, product, product.next_place, now=-left)
            for product in state.products.values()
            if product.next_place < len(product.index.stations)
        ]

    def _waits(self, time: float) -> bool:
        """Whether any of this time is left. If so, there is another look when it is over."""
        if time >= 1:
            self._wait = min(self._wait, time)
        return time >= 1


def _saved_by_waiting_call(state: LineState, relief: str) -> float | None:
    """The stop that their call still saves at its station. None if they have none to give up."""
    call = calls.duty_of(state, relief).call
    product = call and state.numbered(call.number)
    if not (call and product and product.place <= call.place) or product.concern.asked:
        return None
    if call.since == state.now:
        return None  # otherwise two stations could take them from each other for ever
    tasks = calls.open_tasks(product, relief, call)
    if not all(map(product.can_move, tasks)):
        return None
    outlook = Outlook(state, product, call.place)
    if outlook.present and outlook.now > product.deadline:
        return None  # the line is waiting for this very work
    about_to_start = outlook.standing.relief_starts < outlook.now + state.estimates.notice
    if outlook.present and about_to_start and state.line.reports != "start_done":
        return None  # they would have begun before they noticed
    return outlook.schedule(()).stop - outlook.standing.stop


def _option(state: LineState, relief: str, outlook: Outlook) -> Option | None:
    product, station = outlook.product, outlook.product.index.stations[outlook.place]
    declined = (product.number, outlook.place) in calls.duty_of(state, relief).declined
    if declined or not state.index.relief[relief].serves(station):
        return None
    if _is_helped(product, outlook.place):
        return None
    return choice.best_share(state, relief, outlook, _time_to(state, relief, station))


def _is_moving(state: LineState) -> bool:
    """Whether some products have yet to be reported at their next stations."""
    return any(
        not product.at_station or state.now >= product.stay.arrived + state.index.takt
        for product in state.products.values()
    )


def _is_helped(product: Product, place: int) -> bool:
    """A station has room for one relief operator at a time."""
    open_tasks = (task for task in product.plan.relieved if task not in product.work.done)
    return any(product.place_of(task) == place for task in open_tasks)


def _time_to(state: LineState, relief: str, station: str) -> int:
    return state.estimates.notice + calls.walk_to(state, relief, station)
