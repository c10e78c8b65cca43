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

_LOOKS_IN_A_TAKT = 30
_LEAST_PERIOD = 500
_CONVEYOR_MOVES = 1_000
_STILL_WORTH = 0.25
"""A call is withdrawn when it saves less than this share of what a new one must."""
_MUCH_BETTER = 2
"""A call gives way to another that saves this many times as much."""
PATIENT = True


class Dispatcher:
    def __init__(self, state: LineState) -> None:
        self._state = state
        self._seen: object = None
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
        if state.controls.mode != "shadow" and not state.halt:
            _withdraw_needless(state)
            for _ in state.line.relief:
                if not _make_best_call(state):
                    break
        # Looks fall on the same instants after a restart.
        period = max(_LEAST_PERIOD, state.index.takt // _LOOKS_IN_A_TAKT)
        wait = min(period - state.now % period, max(1, follow_up.time_left(state)))
        at_work = any(product.has_work_here() for product in state.occupants.values())
        idle = state.halt or not (at_work or len(state.products) > 0 < _takt_left(state))
        self._seen, self.due = self._facts(), NEVER if idle else state.now + wait

    def _facts(self) -> object:
        state, controls = self._state, self._state.controls
        return (
            [
                (p.work, p.plan, p.expected, p.concern.asked, p.place)
                for p in state.products.values()
            ],
            [*controls.relief.values(), *controls.offers, *controls.pins],
            (controls.mode, state.halt, state.clock.jumps),
        )


def _withdraw_needless(state: LineState) -> None:
    for relief in state.index.relief:
        saved = _saved_by_waiting_call(state, relief)
        if saved is not None and saved < _STILL_WORTH * choice.worth(state):
            calls.end(state, relief, "not_needed")


def _saved_by_waiting_call(state: LineState, relief: str) -> float | None:
    """The stop that their call still saves at its station. None if they have none to give up."""
    call = calls.duty_of(state, relief).call
    product = call and state.numbered(call.number)
    if not (call and product and product.place <= call.place) or product.concern.asked:
        return None
    tasks = calls.open_tasks(product, relief, call)
    if not all(map(product.can_move, tasks)):
        return None
    outlook = Outlook(state, product, call.place)
    about_to_start = outlook.standing.relief_starts < outlook.now + state.estimates.notice
    if outlook.present and about_to_start and state.line.reports != "start_done":
        return None  # they would have begun before they noticed
    return outlook.schedule(()).stop - outlook.standing.stop


def _make_best_call(state: LineState) -> bool:
    """False if no call is worth making."""
    bars = dict(_available(state))
    if not bars:
        return False
    present = [Outlook(state, product, product.place) for product in state.occupants.values()]
    free = {relief: bar for relief, bar in bars.items() if not calls.duty_of(state, relief).call}
    best = _best(state, bars, present) or _best(state, free, _coming(state, free))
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


def _available(state: LineState) -> Iterator[tuple[str, float]]:
    """Those who can be called, each with the stop that the call must save."""
    for relief in state.index.relief:
        duty = calls.duty_of(state, relief)
        if duty.away or state.now < duty.missed_at + state.index.takt:
            continue
        if not duty.call:
            yield relief, choice.worth(state)
        elif (saved := _saved_by_waiting_call(state, relief)) is not None:
            yield relief, choice.worth(state) + _MUCH_BETTER * saved


def _best(
    state: LineState, bars: dict[str, float], outlooks: list[Outlook]
) -> tuple[Option, float] | None:
    options = [
        option
        for outlook in outlooks
        for relief, bar in bars.items()
        if outlook.standing.stop > bar and (option := _option(state, relief, outlook))
    ]
    ranked, choices = [], Counter(option.relief for option in options)
    for option, saves in zip(options, choice.savings(state, options, outlooks), strict=True):
        gain = saves - bars[option.relief] - choice.cost(state, option.outlook, option.schedule)
        if gain > 0 and _is_time_for(state, option):
            # Of equal calls, make the one that leaves free the person who could go elsewhere.
            rank = round(gain / choice.worth(state)), -choices[option.relief], gain
            ranked.append((rank, option, saves))
    return max(ranked, key=lambda entry: entry[0])[1:] if ranked else None


def _option(state: LineState, relief: str, outlook: Outlook) -> Option | None:
    product, station = outlook.product, outlook.product.index.stations[outlook.place]
    declined = (product.number, outlook.place) in calls.duty_of(state, relief).declined
    if declined or not state.index.relief[relief].serves(station):
        return None
    if _is_helped(state, product, outlook.place):
        return None
    return choice.best_share(state, relief, outlook, _time_to(state, relief, station))


def _is_time_for(state: LineState, option: Option) -> bool:
    """A call that can wait for more news is not made yet."""
    relief, outlook, schedule, walk = option
    product, period = outlook.product, state.index.takt / _LOOKS_IN_A_TAKT
    offer = state.controls.offers.get(product.id)
    if offer and not offer.overrun:
        return False
    if not outlook.present:
        later = choice.best_share(state, relief, outlook, walk - outlook.now)
        loss = (later.schedule if later else outlook.standing).stop - schedule.stop
        return -outlook.now <= walk + period and loss > choice.worth(state)
    late = max(outlook.standing.finishes).time > 0
    if outlook.now < _CONVEYOR_MOVES and not late and _is_moving(state):
        return False
    return late or not PATIENT or schedule.relief_starts <= outlook.now + walk + period


def _is_moving(state: LineState) -> bool:
    """Whether some products have yet to be reported at their next stations."""
    return any(
        not product.at_station or state.now >= product.stay.arrived + state.index.takt
        for product in state.products.values()
    )


def _is_helped(state: LineState, product: Product, place: int) -> bool:
    """A station has room for one relief operator at a time."""
    relieved = product.plan.relieved
    return any(t in relieved and product.place_of(t) == place for t in product.unfinished())


def _time_to(state: LineState, relief: str, station: str) -> int:
    return state.estimates.notice + calls.walk_to(state, relief, station)


def _coming(state: LineState, free: dict[str, float]) -> list[Outlook]:
    """The next takt's stays, once it is so near that someone might have to set off for them."""
    ends = state.index.stations[0], state.index.stations[-1]
    longest = max((_time_to(state, relief, end) for relief in free for end in ends), default=0)
    if not longest or (left := _takt_left(state)) > longest + state.index.takt / _LOOKS_IN_A_TAKT:
        return []
    return [
        Outlook(state, product, product.next_place, now=-left)
        for product in state.products.values()
        if product.next_place < len(product.index.stations)
    ]


def _takt_left(state: LineState) -> int:
    """The working time until the conveyor is expected to move."""
    left = 0
    for product in state.occupants.values():
        view = state.projection(product)
        left = max(left, product.index.takt + max(0, view.finish - product.deadline) - view.used)
    return left
