"""The tracker's state, as supervisors see it."""

from collections.abc import Collection, Iterator
from typing import get_args

from taktline.line.risk import Risk
from taktline.line.units import LONG_AGO, to_instant, to_ms, to_seconds, to_time
from taktline.line.views import (
    Andon,
    DeclaredStop,
    Learned,
    LineView,
    Pin,
    ReaderHealth,
    Recurrence,
    ReliefRequest,
    ShiftCount,
    StationView,
)
from taktline.tracker.assignment import standing
from taktline.tracker.model.controls import SUPERVISOR
from taktline.tracker.model.readers import UNNAMED
from taktline.tracker.model.state import LineState
from taktline.tracker.views.relief import relief_states

_RECURRENCES_SHOWN = 10


def line_view(
    state: LineState, stations: Collection[StationView], shift: ShiftCount | None
) -> LineView:
    worst = sorted(state.incidents.items(), key=lambda item: -item[1][1])[:_RECURRENCES_SHOWN]
    tasks, controls, ahead = state.index.tasks, state.controls, stop_ahead(state)
    andons = [view.andon for view in stations]
    if (ahead or state.alarms or state.plan_alarm) and not state.halt:
        andons.append("attention")
    return LineView(
        line=state.line.id,
        clock="host" if state.clock.on_host else "events",
        halt=state.halt,
        finished=state.finished,
        alarms=state.alarms,
        plan_alarm=state.plan_alarm,
        incidents=tuple(
            Recurrence(task=task, name=tasks[task].name, count=count, seconds=to_seconds(lost))
            for task, (count, lost) in worst
            if task in tasks
        ),
        mode=controls.mode,
        andon=min(andons, key=get_args(Andon).index, default="idle"),
        stop_now=to_seconds(max(map(stop_at, stations), default=0)),
        stop_ahead=to_seconds(ahead),
        shift=shift,
        help=tuple(controls.help.values()),
        escalations=tuple(controls.escalations),
        proposals=tuple(offer.proposal for offer in controls.offers.values()),
        pins=(*controls.pins.values(), *product_pins(state)),
        short_handed=tuple(controls.short_handed.values()),
        relief=tuple(relief_requests(state)),
        relief_operators=tuple(relief_states(state)),
        readers=tuple(_readers(state)),
        refusal=controls.refusals.get(SUPERVISOR),
        learned=_learned(state) if state.estimates.learned else None,
        standing=tuple(standing.moves_in_force(state)),
        saved=_saved(state, shift),
        stop=stop_in_force(state),
    )


def stop_in_force(state: LineState) -> DeclaredStop | None:
    stops = state.stops
    if state.halt != "stopped" or not stops.spans:
        return None
    since = to_time(stops.spans[-1][0])
    return DeclaredStop(since=since, reason=stops.reason, station=stops.station)


def _learned(state: LineState) -> Learned:
    estimates, timings, risk = state.estimates, state.learning.timings, state.line.risk or Risk()
    stated = [name for name in ("variation", "handling", "notice") if risk.stated(name) is not None]
    measured = {"handling": timings.handling.weight, "notice": timings.notice}
    return Learned(
        stays=timings.stays,
        variation=estimates.variation,
        incidents=round(estimates.incident_rate * state.index.takt, 3),
        incident=to_seconds(estimates.incident_size),
        handling=to_seconds(estimates.handling),
        notice=to_seconds(estimates.notice),
        stated=tuple(stated),
        assumed=tuple(name for name, seen in measured.items() if not seen and name not in stated),
        paces=tuple(standing.paces(state)),
        reordered=state.reorders,
    )


def _saved(state: LineState, shift: ShiftCount | None) -> float | None:
    savings = state.learning.savings
    if shift is None or savings.takt_ended == LONG_AGO:
        return None
    return to_seconds(savings.total) if savings.shift == to_instant(shift.start) else 0


def stop_at(view: StationView) -> int:
    return to_ms(view.load - view.takt - view.drift) if view.late else 0


def stop_ahead(state: LineState) -> int:
    """Stations that run over in the same takt share one stop."""
    stops: dict[int, int] = {}
    for product in state.products.values():
        if product.concern.ahead or not product.at_station:
            index, first = product.index, product.next_place
            for takts, load in enumerate(product.loads[first:]):
                if (excess := load - index.takt - index.drift[first + takts]) > index.tolerance:
                    stops[takts] = max(stops.get(takts, 0), excess)
    return sum(stops.values())


def product_pins(state: LineState) -> Iterator[Pin]:
    for product in state.products.values():
        for task, pin in product.plan.pins.items():
            if task not in product.work.done:
                yield pin


def relief_requests(state: LineState) -> Iterator[ReliefRequest]:
    for product in state.products.values():
        for task, station in product.concern.relief:
            if task in product.todo[product.index.place[station]]:
                yield ReliefRequest(product=product.id, station=station, task=task)


def _readers(state: LineState) -> Iterator[ReaderHealth]:
    stations: dict[str, list[str]] = {}
    for reader in state.line.readers:
        stations.setdefault(reader.reader, []).append(reader.station)
    for name in sorted(state.readers.keys() - {UNNAMED}):
        stations.setdefault(name, []).extend(state.readers[name].stations)
    # Of a reader's two alarms, silence is the worse.
    alarms = {a.reader: a.kind for a in sorted(state.alarms, key=lambda a: a.kind == "silent")}
    for name, places in stations.items():
        yield ReaderHealth(
            reader=name,
            state=alarms.get(name) or ("ok" if name in state.readers else "unheard"),
            stations=tuple(dict.fromkeys(places)),
        )
