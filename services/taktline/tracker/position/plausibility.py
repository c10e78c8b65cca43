"""Whether a read away from a product's station is a move, or a neighbour's antenna."""

from taktline.line.units import Instant
from taktline.tracker.model.clock import AGREEMENT
from taktline.tracker.model.evidence import Doubt
from taktline.tracker.model.location import AtStation
from taktline.tracker.model.product import Product
from taktline.tracker.model.state import LineState
from taktline.tracker.position import conveyor, conveyor_step, launch, overtime


class Plausibility:
    """One doubt, held against the line as it stands."""

    def __init__(self, state: LineState, doubt: Doubt) -> None:
        self._state, self._margins, self._takt = state, state.margins, state.index.takt
        self.doubt = doubt
        self.new = conveyor.is_newcomer(state, doubt.product, doubt.station, doubt.last)
        self.product = product = None if self.new else state.find(doubt.product)
        self.place = (product or state).index.place.get(doubt.station, -1)
        self.backward = bool(product and product.on_line and self.place < product.next_place)
        rival = state.occupants.get(doubt.station)
        self._displaced = [product] if product and product.at_station else []
        """The products whose stays would end if it were true."""
        if rival and not self._gives_way(rival):
            self._displaced.append(rival)

    def verdict(self) -> Instant | None:
        """When the product came to the station, if that is to be believed."""
        doubt, state = self.doubt, self._state
        vacated = state.last_left.get(doubt.station, doubt.first)
        if doubt.last < vacated - self._margins.disorder or self._is_echo():
            return None
        leap = state.clock.doubted_leap
        if leap and doubt.first > leap.start and self._seems_late():
            return None  # the next source to speak will show whether this reader is ahead
        if self._is_clean() and (self._is_in_step() or self._is_witnessed()):
            time = doubt.first
        elif self._has_lasted() or self._has_gone_on():
            time = max([doubt.first, *(self._earliest_end(p.stay) for p in self._displaced)])
        else:
            return None
        return max(time, vacated, state.last_arrival.get(doubt.station, time))

    def is_likely(self) -> bool:
        return self._is_clean() and self._stayed(self._takt - self._margins.pause)

    def never_left(self) -> bool:
        """Its last station has gone on reading it, and the move has too little to show for it."""
        product, state = self.product, self._state
        if not (product and product.departure and self._continues_last_stay()):
            return False
        left, rhythm = product.departure.time, product.departure.stay.rhythm
        witnesses = len(conveyor_step.witnesses(state, left))
        if witnesses < 2 and self.doubt.last > max(product.seen, left) + self._margins.lapse(
            rhythm
        ):
            return True
        others = (Plausibility(state, doubt) for doubt in state.evidence.doubts)
        return sum(other._continues_last_stay() for other in others) > max(1, witnesses)

    def _continues_last_stay(self) -> bool:
        product, doubt = self.product, self.doubt
        if not product or not product.departure or product.taken_off or doubt.faint:
            return False
        former, left = product.departure.stay, product.departure.time
        return (
            self.place == former.place
            and former.rhythm > 0
            and doubt.first <= former.read + self._margins.lapse(former.rhythm)
            and doubt.last > max(left, product.seen) + self._margins.disorder
        )

    # A fresh read, when the line is due to move

    def _is_clean(self) -> bool:
        doubt = self.doubt
        still_there = any(p.seen > doubt.first + self._margins.disorder for p in self._displaced)
        return not (doubt.faint or self.backward or still_there)

    def _is_in_step(self) -> bool:
        """It needs no second witness: the takt is over, and nothing holds the conveyor."""
        state = self._state
        if self._jumps_the_queue() and not self._has_settled():
            return False
        if not self._displaced:
            return not self._may_be_garbled()
        alone = not conveyor_step.watched(state, but=self.product)
        early = self._margins.pause - 1 if alone else self._margins.disorder
        standing = overtime.is_standing(state, (p.stay for p in self._displaced), self.doubt.first)
        if standing or not self._stayed(self._takt - early):
            return False
        if any(map(self._is_at_work, self._displaced)):
            return False
        return (alone and self._has_settled()) or not self._is_line_at_work()

    def _may_be_garbled(self) -> bool:
        """An unknown id has turned up in the middle of a takt, where a second read can be had."""
        state, first = self._state, self.doubt.first
        read_again = self.doubt.last > first + self._margins.disorder
        name = self.doubt.product
        if not self.new or read_again or state.schedule.awaits(name):
            return False
        if launch.loaded_on(state, name):
            return False
        stays, pause = [product.stay for product in state.occupants.values()], self._margins.pause
        mid_takt = [
            pause < overtime.stayed(state, stay, first) < self._takt - pause for stay in stays
        ]
        moved_since = max([first, *state.last_left.values()]) > first + pause
        stays += [product.departure.stay for product in state.known() if product.departure]
        reads_repeat = self.place > 0 or any(stay.rhythm for stay in stays)
        return reads_repeat and (moved_since or (bool(mid_takt) and all(mid_takt)))

    def _is_witnessed(self) -> bool:
        """Another product moved at the same moment."""
        state, first = self._state, self.doubt.first
        if not self._stayed(self._takt // 2):
            return False
        over = self._stayed(self._takt - self._margins.pause)
        at_work = any(map(self._is_at_work, self._displaced))
        if at_work and not over:
            return False
        if (at_work or not over or self._jumps_the_queue()) and not self._has_settled():
            return False
        others = len(conveyor_step.witnesses(state, first)) + sum(
            other.product != self.doubt.product
            and other.station != self.doubt.station
            and self._margins.together(other.first, first)
            and Plausibility(state, other)._is_a_step()
            for other in state.evidence.doubts
        )
        # Two strays can coincide, so a move that is not yet due takes most of the line.
        due = self._stayed(self._takt - self._margins.disorder) and not self._is_line_at_work()
        return others >= (1 if due else max(1, (conveyor_step.watched(state) + 1) // 2))

    def _is_a_step(self) -> bool:
        expected = self.product.place + 1 if self.product else 0
        return self.place == expected and self._is_clean() and not self._is_echo()

    def _jumps_the_queue(self) -> bool:
        """The product after next moves up to the door as the next one enters."""
        coming = self._state.schedule.coming(self._state.products)
        if not (self.new and self.place == 0 and coming[1:] == [self.doubt.product]):
            return False
        entered = self._state.last_arrival.get(self.doubt.station, 0)
        return self.doubt.first - entered < 1.5 * self._takt

    # Out of step, but too persistent to be a stray

    def _has_lasted(self) -> bool:
        doubt = self.doubt
        lasted = doubt.last - doubt.first > self._margins.disorder
        return lasted and not doubt.faint and all(map(self._has_gone, self._displaced))

    def _has_gone(self, product: Product) -> bool:
        state, doubt, stay = self._state, self.doubt, product.stay
        ahead = not self.backward
        if stay.inferred and not ahead:
            return True
        if stay.rhythm and product.station not in state.blind:
            return not state.in_sight(stay, doubt.last)
        if ahead and not self._is_at_work(product):
            return overtime.stayed(state, stay, doubt.last) >= self._takt
        return (
            state.halts.worked(stay.arrived if stay.inferred else stay.seen, doubt.last)
            >= 2 * self._takt
        )

    def _has_gone_on(self) -> bool:
        """The next station has read it since, or this one has read the next product."""
        doubt, stations = self.doubt, self._state.index.stations
        if doubt.faint or any(p.seen > doubt.first for p in self._displaced):
            return False
        following = stations[self.place + 1 : self.place + 2]
        for later in self._state.evidence.doubts:
            if later.faint or later.first <= doubt.last:
                continue
            if later.product == doubt.product and later.station in following:
                return not self.new or self._stayed(self._takt // 2)
            if self.new and later.station == doubt.station and not self._state.find(later.product):
                apart = later.first > doubt.last + self._takt // 2
                return apart and self._stayed(self._takt // 2) and not self._may_be_garbled()
        return False

    def _earliest_end(self, stay: AtStation) -> Instant:
        """A takt that is counted from too soon would look late, and move tasks."""
        if stay.rhythm and not stay.inferred:
            return stay.seen
        return min(self.doubt.last, max(stay.seen, stay.arrived + self._takt))

    # What the rules share

    def _is_echo(self) -> bool:
        """A product that is off the line may still lie within reach of its last antenna."""
        product, doubt = self.product, self.doubt
        if self.new or (product and product.on_line):
            return False
        if not product or product.finished:
            left = self._state.gone.numbers.get(doubt.product, 0)
            at_the_end = doubt.station == self._state.index.stations[-1]
            return at_the_end or doubt.first <= left + self._takt // 2
        if not product.departure or (stay := product.departure.stay).inferred:
            return False
        near = abs(self.place - stay.place) < (2 if product.taken_off else 1)
        pause = max(self._margins.pause, self._margins.lapse(stay.rhythm))
        return near and doubt.first <= stay.seen + (pause if self.place == stay.place else 0)

    def _gives_way(self, rival: Product) -> bool:
        """It was only inferred there, at this very step, and may well be elsewhere."""
        if not (
            rival.stay.inferred and self._margins.together(rival.stay.arrived, self.doubt.first)
        ):
            return False
        return rival.trace.guessed or self._steps_since_its_last_station(rival) > 1

    def _steps_since_its_last_station(self, product: Product) -> int:
        departure = product.departure
        if not departure:
            return 0
        stayed = self._state.halts.worked(departure.stay.arrived, departure.time)
        return (stayed + self._margins.pause) // self._takt

    def _stayed(self, least: int) -> bool:
        return all(
            overtime.stayed(self._state, p.stay, self.doubt.first) >= least
            or (p is self.product and self._gives_way(p))
            for p in self._displaced
        )

    def _is_at_work(self, product: Product) -> bool:
        """Its open work would hold the conveyor, as it has been there since before the read."""
        state, first, stay = self._state, self.doubt.first, product.stay
        return (
            state.awaits_work(product)
            and state.in_sight(stay, first)
            and stay.arrived < first - self._margins.disorder
            and state.halts.worked(stay.seen, first) < 2 * self._takt
        )

    def _seems_late(self) -> bool:
        return bool(self._displaced) and self._stayed(self._takt + AGREEMENT)

    def _is_line_at_work(self) -> bool:
        return any(map(self._is_at_work, self._state.occupants.values()))

    def _has_settled(self) -> bool:
        return self._state.now > self.doubt.first + self._margins.disorder
