"""The tracker's decisions for one line: each message in turn, then whatever time has made due."""

from collections.abc import Iterable
from typing import Literal, cast

from taktline.line import events
from taktline.line.logic import Effects, Records
from taktline.line.messages import (
    EVERY_PRODUCT,
    Batch,
    LaunchOrder,
    Message,
    Proposal,
    Refusal,
    Tick,
)
from taktline.line.model import Line
from taktline.line.units import Instant
from taktline.tracker import rejections
from taktline.tracker.assignment import standing
from taktline.tracker.assignment.lateness import decide, reconsider_leeways, review
from taktline.tracker.assignment.solver_requests import has_stale_offer
from taktline.tracker.commands import dispatch, escalation, task_reports
from taktline.tracker.model.backlog import HeldUp
from taktline.tracker.model.clock import AGREEMENT
from taktline.tracker.model.evidence import TaskReport, as_tap
from taktline.tracker.model.projection import assume_progress
from taktline.tracker.model.state import LineState, Recent
from taktline.tracker.position import carriers, drift, early_reports, reads, scans, stated, stops
from taktline.tracker.relief.dispatcher import Dispatcher
from taktline.tracker.stored.records import Saver, load
from taktline.tracker.timekeeping import alarms, passing, stamps
from taktline.tracker.views.screens import Screens

Outcome = Literal["applied", "ignored", "duplicate", "rejected"]
_UNTIMED = events.SequencePlanned, events.HoldEvent, events.ReadRetracted, events.CarrierLoaded
"""Their stamps do not say when something happened on the floor."""
_LONGEST_BACKLOG = 10_000


class Tracker:
    def __init__(self, line: Line, records: Records) -> None:
        self._state = state = load(line, records)
        self._saver, self._screens, self._caused_at = Saver(state, records), Screens(state), 0
        self._reviewed: object = None
        self._relief = Dispatcher(state)
        state.controls.follow_file(line.mode)
        alarms.follow_file(state)

    def handle(self, message: Message) -> None:
        state = self._state
        match message:
            case Batch():
                self._caused_at = self._caused_at or message.received
                self._take_post(message)
            case Tick() if message.first_number:
                state.first_number = message.first_number
            case Tick():
                passing.tick(state, message)
                self._let_time_pass()
            case LaunchOrder():
                state.schedule.progress.head = list(message.products)
                return
            case Proposal():
                self._caused_at = self._caused_at or message.caused_at
                judge = standing.decide if message.product == EVERY_PRODUCT else decide
                state.measure("proposals", "applied" if judge(state, message) else "outdated")
                self._let_time_pass()
        # After a whole post, since its later events may show a station that needs relief more.
        self._relief.watch()

    def next_look(self) -> int:
        """The instant before which ticks bring no output."""
        state, evidence = self._state, self._state.evidence
        if evidence.doubts or evidence.waiting or evidence.step is not None or state.clock.waits:
            return state.now
        products = (product.due for product in state.occupants.values())
        halt = state.halts.next_change(state.now)
        halt = min(halt, leap.doubted_until + 1) if (leap := state.clock.doubted_leap) else halt
        return min(
            halt,
            alarms.next_look(state),
            escalation.next_look(state),
            drift.next_look(state),
            self._relief.due,
            *products,
        )

    @property
    def now(self) -> int:
        return self._state.now

    def working_order(self, product: str) -> Iterable[str]:
        """The order in which terminals list its tasks, for a caller that builds no screens."""
        known = self._state.find(product)
        return known.tasks if known else self._state.index.tasks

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

    def _take_post(self, post: Batch) -> None:
        state = self._state
        passing.receive(state, post.received)
        latest = post.latest_stamps() if post.received else {}
        state.caused_at = post.received
        for entry in post.entries:
            if isinstance(entry, Refusal):
                rejections.reject(state, entry.reason, entry.input, post.received)
                state.measure("events", "rejected")
            elif outcome := self._take(entry, post.received, latest.get(entry.reader, 0)):
                state.measure("events", outcome)
        state.caused_at = 0

    def _take(self, event: events.AnyEvent, received: int, latest: int) -> Outcome | None:
        """None if the event has to wait for others."""
        state = self._state
        if state.renamed and (station := getattr(event, "station", None)) in state.renamed:
            event = event.model_copy(update={"station": state.renamed[station]})
        if event.id in _ids_like(state, event).numbers:
            state.count("resent")
            return "duplicate"
        if type(event) in dispatch.HANDLERS:
            # A refused act is remembered too: sent again later, it must not take effect after all.
            _remember(state, event)
            outcome = dispatch.take(
                state, cast(events.Act, carriers.about_its_product(state, event, state.now))
            )
            self._let_time_pass()
            return outcome
        time = stamps.estimate(state, event, received)
        named = carriers.about_its_product(state, event, time)
        if isinstance(named, events.TagRead) and reads.is_repeat(state, named, time, received):
            state.count("repeat")
            return "ignored"
        if state.clock.on_host and not isinstance(event, _UNTIMED):
            time = stamps.place(state, event, received, latest)
        if state.backlog.open and _must_wait(state, named, time):
            _remember(state, event)
            state.backlog.events.append(HeldUp(state.events, event, time, received))
            if time < state.now - AGREEMENT and not isinstance(event, _UNTIMED):
                state.backlog.expect_more(state.now)
                state.clock.judge_from = max(state.clock.judge_from, state.backlog.until)
            self._let_time_pass()
            return None
        return self._take_at(event, time, received)

    def _take_at(self, given: events.AnyEvent, time: Instant, received: int) -> Outcome:
        state = self._state
        event = carriers.about_its_product(state, given, time)
        report = event if isinstance(event, TaskReport) else None
        early = report is not None and early_reports.is_early(state, report, time)
        # Where tags are read, it is everyday disorder. Elsewhere it is a fault until explained.
        fault = None if early and state.evidence.reads_tags else rejections.fault_of(state, event)
        rejection = rejections.refuse(state, given, fault, received) if fault else None
        if early and report:
            early_reports.hold(state, report, time, received, rejection)
        if fault:
            return "rejected"
        _remember(state, event)
        # The event goes first: the silence before it ends with it, and is not held against anyone.
        applied = early or self._apply(event, time, received)
        self._let_time_pass()
        return "applied" if applied else "ignored"

    def _apply(self, event: events.AnyEvent, time: Instant, received: int) -> bool:
        state = self._state
        if not (state.clock.on_host or isinstance(event, _UNTIMED)):
            # Here an event is the only word on time, so one that makes no sense has no say.
            time = stamps.place(state, event, received)
        match event:
            case events.ProductEvent():
                return self._apply_to_product(event, time)
            case events.TagRead():
                return reads.take(state, event, time)
            case events.ReadRetracted():  # its time is the read's
                return reads.retract(state, event, time)
            case events.LineStopped():
                return stops.begin(state, event, time)
            case events.LineResumed():
                return stops.end(state, time)
            case events.CarrierLoaded():
                return carriers.load(state, event, time)
            case events.CarrierEmptied():
                return carriers.empty(state, event, time)
            case events.SequencePlanned():
                stated.plan(state, event, min(time, received or time))
            case events.ProductHeld() | events.ProductReleased():
                stated.hold(state, event, min(time, received or time))
        return True

    def _apply_to_product(self, event: events.ProductEvent, time: Instant) -> bool:
        state, product = self._state, self._state.find(event.product)
        if isinstance(event, events.ProductArrived):
            return scans.arrive(state, event, time)
        if product is None:
            return False
        if isinstance(event, TaskReport):
            return task_reports.take(state, product, event, time)
        if isinstance(event, events.StationDone):
            return task_reports.release(state, product, event, time)
        move = stated.take_off if isinstance(event, events.ProductTakenOff) else stated.leave
        return move(state, product, event.station, time)

    def _let_time_pass(self) -> None:
        state, clock = self._state, self._state.clock
        if not clock.started:
            return
        if state.backlog.open:
            self._empty_backlog()
        if not state.backlog.open:
            self._weigh_evidence()
        state.tally.start(state.index, state.now, state.products.values())
        if (halt := state.halts.at(state.now)) != state.halt:
            state.halt = halt
            state.review_all()
        if clock.waits:
            for product in state.occupants.values():
                assume_progress(product, state.halts, state.now)
            return
        # One source's word that time has passed does not make everyone else late.
        leap = clock.doubted_leap
        if not leap:
            alarms.watch(state)
            drift.end(state)
        standing.review(state)
        now, offers = clock.now, state.controls.offers
        for product in state.occupants.values():
            # Another station's progress, or time alone, can make a waiting proposal stale.
            due = product.due <= now or (offers and has_stale_offer(state, product))
            if due and (not leap or product.stay.shown > leap.start):
                review(state, product, told=False)
        if leaning := [product for product in state.occupants.values() if product.concern.leeway]:
            # Time alone never shortens another station's stop, so only a review can.
            reviewed = [(p, p.expected, p.concern) for p in state.occupants.values()], len(offers)
            if reviewed != self._reviewed:
                reconsider_leeways(state, leaning)
            self._reviewed = reviewed
        escalation.watch(state)

    def _weigh_evidence(self) -> None:
        state, evidence = self._state, self._state.evidence
        if evidence.doubts or evidence.step is not None:
            reads.settle(state)
        for early in early_reports.release(state) if evidence.waiting else ():
            if fault := rejections.fault_of(state, early.event):
                if not early.rejection:
                    rejections.refuse(state, early.event, fault, early.received)
                continue
            if early.rejection:
                state.withdraw(early.rejection, "rejected", early.event.product)
            state.count("early_task")
            self._apply(early.event, early.since, early.received)

    def _empty_backlog(self) -> None:
        """Once the senders have had their say, go through the outage as if we had been there."""
        state, clock, backlog = self._state, self._state.clock, self._state.backlog
        complete = state.now >= backlog.until if backlog.events else not clock.waits
        if not (complete or len(backlog.events) >= _LONGEST_BACKLOG):
            return
        held_up, backlog.events, backlog.open = backlog.events, [], False
        present, state.catching_up = clock.now, True
        judge_from, clock.judge_from = clock.judge_from, present + 1
        for _, event, time, received in sorted(held_up, key=lambda held: held.time):
            clock.now = min(time, present)
            self._weigh_evidence()
            state.measure("events", self._take_at(event, time, received))
        clock.now, clock.judge_from, state.catching_up = present, judge_from, False
        backlog.open = clock.waits


def _must_wait(state: LineState, event: events.AnyEvent, time: Instant) -> bool:
    """After an outage, one sender's queue must not move products past what another's reports."""
    if isinstance(event, events.Heartbeat):
        return False
    if (tap := as_tap(event)) and state.occupant(tap.station, tap.product):
        return False  # an operator is waiting to see it
    late = time < state.now - AGREEMENT and not isinstance(event, _UNTIMED)
    return late or bool(state.backlog.events) or state.now < state.backlog.until


def _ids_like(state: LineState, event: events.AnyEvent) -> Recent:
    tapped = as_tap(event)
    return state.seen_from_people if tapped or type(event) in dispatch.HANDLERS else state.seen


def _remember(state: LineState, event: events.AnyEvent) -> None:
    state.events += 1
    if event.id is not None:
        _ids_like(state, event).add(event.id, state.events)
