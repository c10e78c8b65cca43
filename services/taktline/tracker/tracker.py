"""The tracker's decisions for one line: each message in turn, then whatever time has made due."""

from typing import Literal, cast

from pydantic import JsonValue

from taktline.line import events
from taktline.line.errors import unknown
from taktline.line.halts import NEVER
from taktline.line.logic import Effects, Records
from taktline.line.messages import Batch, Message, Proposal, Refusal, Tick
from taktline.line.model import Line
from taktline.line.outputs import Rejected, Rule
from taktline.line.units import Instant, to_instant, to_time
from taktline.tracker import timing
from taktline.tracker.assignment.lateness import decide, reconsider_leeway, review
from taktline.tracker.assignment.solver_requests import has_stale_offer
from taktline.tracker.commands import dispatch, escalation, task_reports
from taktline.tracker.model.evidence import EarlyReport, TaskReport
from taktline.tracker.model.product import Product
from taktline.tracker.position import conveyor, early_reports, reads, stated
from taktline.tracker.stored.records import Saver, load
from taktline.tracker.views.screens import Screens

Outcome = Literal["applied", "ignored", "duplicate", "rejected"]
_AT_A_STATION = events.ProductEvent, events.TagRead


class Tracker:
    def __init__(self, line: Line, records: Records) -> None:
        self._state = load(line, records)
        self._saver = Saver(self._state, records)
        self._state.controls.follow_file(line.mode)
        self._screens = Screens(self._state)
        self._caused_at = 0

    def handle(self, message: Message) -> None:
        state = self._state
        match message:
            case Batch():
                self._caused_at = self._caused_at or message.received
                for entry in message.entries:
                    state.measure("events", self._take(entry, message.received))
            case Tick():
                state.clock.tick(message.elapsed, message.wall)
                self._let_time_pass()
            case Proposal():
                self._caused_at = self._caused_at or message.caused_at
                state.measure("proposals", "applied" if decide(state, message) else "outdated")
                self._let_time_pass()

    def next_look(self) -> int:
        """The instant before which ticks change no product's plan."""
        return min((product.due for product in self._state.occupants.values()), default=NEVER)

    @property
    def now(self) -> int:
        return self._state.now

    def take_messages(self) -> list[Message]:
        """What has been said so far, for a caller that needs neither screens nor saving yet."""
        effects = self._state.effects
        messages, effects.messages = effects.messages, []
        return messages

    def flush(self) -> Effects:
        self._screens.refresh(self._caused_at)
        self._caused_at = 0
        effects, self._state.effects = self._state.effects, Effects()
        effects.records = self._saver.changes(anyway=bool(effects.messages))
        return effects

    def _take(self, entry: events.AnyEvent | Refusal, received: int) -> Outcome:
        state = self._state
        if isinstance(entry, Refusal):
            self._reject(entry.reason, entry.input, received)
            return "rejected"
        act = type(entry) in dispatch.HANDLERS
        report = entry if isinstance(entry, TaskReport) else None
        seen = state.seen_from_people if act or (report and report.by) else state.seen
        if entry.id in seen.numbers:
            state.count("resent")
            return "duplicate"
        if act:
            return self._take_act(cast(events.Act, entry), received)
        time = timing.stated_time(state, entry)
        if isinstance(entry, events.TagRead) and reads.is_repeat(state, entry, time):
            state.count("repeat")
            return "ignored"
        early = report is not None and early_reports.is_early(state, report, time)
        # Where tags are read, it is everyday disorder. Elsewhere it is a fault until explained.
        fault = None if early and state.evidence.reads_tags else self._fault(entry)
        rejection = self._refuse(entry, fault, received) if fault else None
        if early and report:
            early_reports.hold(state, report, time, received, rejection)
        if fault:
            return "rejected"
        state.events += 1
        if entry.id is not None:
            seen.add(entry.id, state.events)
        state.caused_at = received
        # The event goes first: the silence before it ends with it, and is not held against anyone.
        applied = early or self._apply(entry, time, received)
        self._let_time_pass()
        state.caused_at = 0
        return "applied" if applied else "ignored"

    def _take_act(self, act: events.Act, received: int) -> Outcome:
        """A refused one is remembered too: sent again later, it must not take effect after all."""
        state = self._state
        state.events += 1
        state.seen_from_people.add(act.id, state.events)
        state.caused_at = received
        outcome = dispatch.take(state, act)
        self._let_time_pass()
        state.caused_at = 0
        return outcome

    def _refuse(self, event: events.AnyEvent, reason: str, received: int) -> str:
        received = received or to_instant(event.time)  # a replay has no wall clock
        given = event.model_dump(mode="json", exclude_none=True, exclude={"format"})
        if not (isinstance(event, events.TaskEvent) and event.by):
            return self._reject(reason, given, received).id
        rejected = self._reject(reason, given, received, event=event.id, rule="unknown")
        dispatch.show_refusal(self._state, event.station, event.type, rejected)
        return rejected.id

    def _reject(
        self,
        reason: str,
        given: JsonValue,
        received: int,
        event: str | None = None,
        rule: Rule | None = None,
    ) -> Rejected:
        stamp = self._state.stamp()
        if self._state.clock.heard is None:
            stamp["time"] = to_time(received)
        rejected = Rejected(**stamp, reason=reason, input=given, event=event, rule=rule)
        self._state.emit(rejected)
        return rejected

    def _fault(self, event: events.AnyEvent) -> str | None:
        """Why a well-formed event makes no sense on the line as it stands."""
        state = self._state
        if isinstance(event, events.HoldEvent) and not state.schedule.awaits(event.product):
            return f"product: {event.product!r} is not waiting in the planned sequence"
        if not isinstance(event, _AT_A_STATION):
            return None
        product = state.find(event.product)
        places = (product or state).index.place
        if event.station not in places and event.station not in state.index.place:
            return f"station: {unknown('station', event.station, places)}"
        if product is None:
            arriving = isinstance(event, events.ProductArrived | events.TagRead)
            if not arriving and event.product not in state.gone.numbers:
                return f"product: {event.product!r} has not arrived on the line"
        elif isinstance(event, events.TaskEvent) and event.task not in product.tasks:
            return f"task: {event.task!r} is not among the tasks of {event.product!r}"
        return None

    def _apply(self, event: events.AnyEvent, given: Instant, received: int) -> bool:
        state = self._state
        if isinstance(event, events.ReadRetracted):  # its time is the read's, not the present
            return reads.retract(state, event, given)
        if isinstance(event, events.ProductHeld | events.ProductReleased):
            return stated.hold(state, event)
        newcomer = isinstance(event, events.ProductArrived) and conveyor.is_newcomer(
            state, event.product, event.station, given
        )
        time = Instant(timing.time_of(state, event, received, newcomer=newcomer))
        match event:
            case events.ProductArrived() if newcomer:
                stated.enter(state, event, time)
            case events.ProductEvent():
                product = state.find(event.product)
                return product is not None and self._apply_to(product, event, time)
            case events.TagRead():
                return reads.take(state, event, time)
            case events.LineStopped():
                oldest = min((p.stay.arrived for p in state.occupants.values()), default=time)
                state.stops.forget_before(oldest)
                return state.stops.stop(time)
            case events.LineResumed():
                return state.stops.resume(time)
            case events.SequencePlanned():
                stated.plan(state, event, time)
        return True

    def _apply_to(self, product: Product, event: events.ProductEvent, time: Instant) -> bool:
        if isinstance(event, TaskReport):
            return task_reports.take(self._state, product, event, time)
        if isinstance(event, events.ProductArrived):
            return stated.arrive(self._state, product, event, time)
        move = stated.take_off if isinstance(event, events.ProductTakenOff) else stated.leave
        return move(self._state, product, event.station, time)

    def _let_time_pass(self) -> None:
        state = self._state
        if state.clock.heard is None:
            return
        evidence = state.evidence
        if evidence.doubts or evidence.step is not None:
            reads.settle(state)
        if evidence.waiting:
            for early in early_reports.release(state):
                self._apply_at_last(early)
        now = state.now
        state.tally.start(state.index, now, state.products.values())
        if (halt := state.halts.at(now)) != state.halt:
            state.halt = halt
            state.review_all()
        # One reader's word that time has passed does not make everyone else late.
        leap = state.clock.leap if evidence.reads_tags else None
        if state.pulses and not leap:
            timing.watch_readers(state)
        offers = state.controls.offers
        for product in state.occupants.values():
            # Another station's progress, or time alone, can make a waiting proposal stale.
            due = product.due <= now or (offers and has_stale_offer(state, product))
            if due and (not leap or product.stay.shown > leap.start):
                review(state, product, told=False)
        for product in state.occupants.values():
            if product.concern.leeway:
                reconsider_leeway(state, product)
        escalation.watch(state)

    def _apply_at_last(self, early: EarlyReport) -> None:
        state, event = self._state, early.event
        if fault := self._fault(event):
            if not early.rejection:
                self._refuse(event, fault, early.received)
            return
        if early.rejection:
            state.withdraw(early.rejection, "rejected", event.product)
        state.count("early_task")
        self._apply(event, timing.stated_time(state, event), early.received)
