"""An emptied carrier is no product, but it takes a pitch of the conveyor."""

from taktline.line.units import Instant
from taktline.tracker.model.carrier import EmptyVisit
from taktline.tracker.model.state import LineState
from taktline.tracker.position import conveyor, conveyor_step, launch


def is_empty(state: LineState, name: str) -> bool:
    carrier = state.carriers.get(name)
    if carrier is None or carrier.emptied is None:
        return False
    return carrier.loading is None and name not in state.products


def is_at(state: LineState, name: str, station: str) -> bool:
    """Whether this empty carrier is the last thing to have come to the station."""
    visit = state.carriers[name].visit if name in state.carriers else None
    return visit is not None and visit == (station, state.last_arrival.get(station))


def arrive(state: LineState, name: str, station: str, time: Instant) -> bool:
    """False if it tells nothing new."""
    if is_at(state, name, station) or time < state.last_arrival.get(station, time):
        return False
    if occupant := state.occupants.get(station):
        if occupant.trace.guessed and time - occupant.stay.arrived < state.index.takt // 2:
            conveyor.drop(state, occupant)
        else:
            conveyor.push_on(state, occupant, time)
            conveyor_step.note(state, time)
    counts = state.evidence.empty_carriers
    counts[station], state.last_arrival[station] = counts.get(station, 0) + 1, time
    launch.keep(state, name, state.carriers[name]._replace(visit=EmptyVisit(station, time)))
    return True


def take_back(state: LineState, name: str) -> None:
    """It did not come empty to the station where it is thought to be."""
    carrier, counts = state.carriers[name], state.evidence.empty_carriers
    if carrier.visit and counts.get(carrier.visit.station):
        counts[carrier.visit.station] -= 1
    launch.keep(state, name, carrier._replace(visit=None))
