"""What an entering product is: its entry in the plan, its carrier, its model and its options."""

from taktline.line.index import LineIndex
from taktline.line.outputs import PlanAlarm, Rejected
from taktline.line.planned import with_model
from taktline.line.units import Instant
from taktline.tracker.model.carrier import Carrier
from taktline.tracker.model.product import Product
from taktline.tracker.model.state import LineState

Options = tuple[str, ...] | None

REMEMBERED_CARRIERS = 5_000
_MISSES_FOR_AN_ALARM = 2


def known_model(state: LineState, model: str | None) -> str | None:
    """On a line that has no use for it, `model` may be a field of the sender's own."""
    return model if model and model in state.options else None


def revised(index: LineIndex, known: Options, model: str | None, options: Options) -> Options:
    """A statement of only the model, or only the options, leaves the other as it was."""
    if model is None and options is None:
        return known
    former = index.model_of(known or ())
    if options is None:
        options = tuple(option for option in known or () if option != former)
    elif not (model or index.model_of(options) or _is_an_option(index, former)):
        model = former
    return with_model(model, options)


def expected_options(state: LineState, name: str) -> Options:
    """Those of a product that has yet to enter."""
    entry, carrier = state.schedule.entry_of(name), loaded_on(state, name)
    planned = entry.options if entry else None
    loading = state.carriers[carrier].loading if carrier else None
    return revised(state.index, planned, loading.model, loading.options) if loading else planned


def begin(state: LineState, name: str, place: int, time: Instant, stated: Options) -> Options:
    """Use up the product's entry, tie it to its carrier, and give its options."""
    index, station = state.index, state.index.stations[place]
    carrier, previous = _carrier_for(state, name), state.last_arrival.get(station)
    close = previous is not None and state.halts.worked(previous, time) < 1.5 * index.takt
    options = expected_options(state, name) if stated is None else stated
    entry = state.schedule.take(name, entering=place == 0, close=close)
    if carrier:
        mount(state, carrier, name)
    # Those that are first seen further down were under way before the plan was.
    upstream = index.stations[:place]
    if not upstream or (previous is not None and not state.last_arrival.keys() & upstream):
        if entry:
            end_alarm(state, name)
        elif options is None:
            _count_miss(state, name)
    return options


def cancel(state: LineState, name: str) -> None:
    """The product has not entered after all."""
    state.schedule.give_back(name)
    if carrier := carrier_under(state, name):
        known = state.carriers[carrier]
        loading = known.loading or known.mounted
        keep(state, carrier, Carrier(product=known.former, loading=loading))


def former_load(state: LineState, name: str) -> Product | None:
    """The product that is still thought to be on the line, on the carrier that brings this one."""
    carrier = _carrier_for(state, name)
    if carrier is None:
        return None
    former = state.products.get(state.carriers.get(carrier, Carrier()).product or carrier)
    return former if former and former.id != name else None


def mount(state: LineState, carrier: str, name: str) -> None:
    """The product is on the line, and on this carrier and no other."""
    for other, known in list(state.carriers.items()):
        if other != carrier and known.product == name:
            keep(state, other, known._replace(product=None, mounted=None))
    known = state.carriers.get(carrier, Carrier())
    former = known.former if known.product == name else known.product
    mounted = known.loading if known.loading and known.loading.product == name else None
    loading = None if mounted else known.loading
    keep(state, carrier, Carrier(name, former, loading=loading, mounted=mounted))


def carrier_under(state: LineState, name: str) -> str | None:
    return next((carrier for carrier, c in state.carriers.items() if c.product == name), None)


def loaded_on(state: LineState, name: str) -> str | None:
    """The carrier on which a product waits to enter."""
    waiting = (n for n, c in state.carriers.items() if c.loading and c.loading.product == name)
    return next(waiting, None)


def keep(state: LineState, name: str, carrier: Carrier) -> None:
    carriers = state.carriers
    carriers[name] = carrier._replace(used=state.events)
    if len(carriers) <= REMEMBERED_CARRIERS:
        return

    def worth(other: str) -> tuple[bool, bool, int, str]:
        known = carriers[other]
        in_use = other == name or known.product in state.products
        return in_use, known.loading is not None, known.used, other

    oldest = min(carriers, key=worth)
    if loading := carriers.pop(oldest).loading:
        reason = (
            f"carrier: more than {REMEMBERED_CARRIERS:,} carriers are loaded, so it is forgotten"
            f" that {oldest!r} holds {loading.product!r}"
        )
        given = {"type": "carrier_loaded", "carrier": oldest, "product": loading.product}
        state.emit(Rejected(**state.stamp(), reason=reason, input=dict(given)))


def end_alarm(state: LineState, name: str) -> None:
    state.schedule.progress.misses = 0
    if state.plan_alarm:
        state.plan_alarm = None
        state.emit(PlanAlarm(**state.stamp(), active=False, product=name))


def _count_miss(state: LineState, name: str) -> None:
    progress = state.schedule.progress
    if state.plan_alarm or state.schedule.next_up() is None:
        return
    progress.misses += 1
    if progress.misses >= _MISSES_FOR_AN_ALARM:
        state.plan_alarm = PlanAlarm(**state.stamp(), active=True, product=name)
        state.emit(state.plan_alarm)


def _carrier_for(state: LineState, name: str) -> str | None:
    """A loading outranks the plan. A carrier of unknown load enters under its own name."""
    if name in state.carriers:
        return name
    if carrier := loaded_on(state, name):
        return carrier
    entry = state.schedule.entry_of(name)
    planned = entry.carrier if entry else None
    return None if state.carriers.get(planned or "", Carrier()).loading else planned


def _is_an_option(index: LineIndex, model: str | None) -> bool:
    """A model for balancing may be named after its option, which an arrival can take away."""
    return any(m.id == model and model in m.options for m in index.line.balancing.models)
