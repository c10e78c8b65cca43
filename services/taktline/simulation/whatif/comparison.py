"""The comparison that a plant asks for: its line, perhaps its log, and what each policy saves."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from taktline.line.errors import InputError
from taktline.line.model import Line
from taktline.line.plan import Value
from taktline.line.risk import Risk
from taktline.line.units import to_ms, to_seconds
from taktline.simulation.order_list import Listed, OrderSource
from taktline.simulation.orders import Conditions
from taktline.simulation.whatif.intervals import BATCHES, Estimate, batched, ratio, total
from taktline.simulation.whatif.limits import limits
from taktline.simulation.whatif.policies import Policy, Run, run_policies
from taktline.simulation.whatif.recorded import Recording, read_recording
from taktline.simulation.whatif.trial import Friction
from taktline.wiring.replay import Events

_DRAWN_PRODUCTS = 100
_HANDLING = 0.01
_NOTICE = 5
_LONGEST = 86_400


class Outcome(Value):
    """One policy's figures, each per product."""

    policy: Policy
    risk: Risk | None
    """The setting that was tried in place of the line's own."""
    stop: Estimate
    moves: Estimate
    saving: Estimate
    """Seconds less than with no reaction. Negative if it does harm."""
    share: Estimate | None
    """Of the saving that foresight makes. None if that is nothing."""


class Comparison(Value):
    line: str
    takt: float
    products: int
    handling: float
    notice: float
    recorded_times: int
    drawn_times: int
    rejected_rows: int
    outcomes: tuple[Outcome, ...]
    floor: float
    """Seconds of stop per product that no policy can avoid. Foresight is exact if it is there."""
    best: Outcome | None
    """Taktline's least stop, among the settings whose saving is beyond chance."""
    limits: tuple[str, ...] = ()
    """What the comparison cannot judge on this line, and what it assumes instead."""


def whatif(
    line: Line,
    events: Events | None = None,
    *,
    products: int | None = None,
    seed: int = Conditions.seed,
    variation: float = Conditions.variation,
    incidents: float = Conditions.incidents,
    handling: float | None = None,
    notice: float | None = None,
    reader: str | None = None,
    orders: Listed | None = None,
    delays: float | None = Conditions.delays,
) -> Comparison:
    """Build the same products under each policy. The same arguments give the same answer.

    Products come from `events`, a file or the events themselves, or from a list of `orders`.
    Times that the events lack are drawn.
    """
    if products is not None and products < BATCHES:
        raise InputError(f"products: should be at least {BATCHES}, got {products}")
    friction = friction_of(line, handling, notice)
    conditions = Conditions(seed=seed, variation=variation, incidents=incidents, delays=delays)
    if events is not None and orders is not None:
        raise InputError("orders: the log already says what was built; give one or the other")
    if events is None:
        source = OrderSource(line, conditions, orders)
        count = source.count(products, _DRAWN_PRODUCTS)
        if count < BATCHES:
            raise InputError(f"orders: a comparison needs {BATCHES}, and this list has {count}")
        recording = Recording([source.draw(number) for number in range(1, count + 1)])
    else:
        recording = read_recording(
            line, events, conditions, handling=friction.handling, reader=reader, most=products
        )
        _check(recording, line, events)
    built = recording.orders
    runs = list(run_policies(line, built, friction))
    found = outcomes(runs)
    helpful = [o for o in found if o.policy in ("taktline", "risk") and o.saving.low > 0]
    return Comparison(
        line=line.id,
        takt=line.takt,
        products=len(built),
        handling=to_seconds(friction.handling),
        notice=to_seconds(friction.notice),
        recorded_times=recording.timed,
        drawn_times=sum(len(order.jobs) for order in built) - recording.timed,
        rejected_rows=recording.rejected,
        outcomes=found,
        floor=round(runs[-1].floor / (1000 * len(built)), 4),
        best=min(helpful, key=lambda o: (o.stop.value, o.moves.value), default=None),
        limits=tuple(limits(line, conditions, recording, drawn=events is None and orders is None)),
    )


def outcomes(runs: Sequence[Run]) -> tuple[Outcome, ...]:
    """Savings are taken takt by takt, so what the draws have in common cancels out."""
    products = len(runs[0].trial.moves)
    stops = [batched(run.trial.stops) for run in runs]
    savings = [[was - now for was, now in zip(stops[0], own, strict=True)] for own in stops]
    return tuple(
        Outcome(
            policy=run.policy,
            risk=run.risk,
            stop=total(stop, 1000 * products, least=0),
            moves=total(batched(run.trial.moves), products, least=0),
            saving=total(saving, 1000 * products),
            share=ratio(saving, savings[-1]),
        )
        for run, stop, saving in zip(runs, stops, savings, strict=True)
    )


def friction_of(line: Line, handling: float | None, notice: float | None) -> Friction:
    stated = line.risk.model_fields_set if line.risk else set()
    if handling is None:
        handling = (
            line.risk.handling if line.risk and "handling" in stated else _HANDLING * line.takt
        )
    if notice is None:
        notice = line.risk.notice if line.risk and "notice" in stated else _NOTICE
    for name, seconds in ("handling", handling), ("notice", notice):
        if not 0 <= seconds <= _LONGEST:
            raise InputError(f"{name}: should be from 0 to {_LONGEST} seconds, got {seconds}")
    return Friction(to_ms(handling), to_ms(notice))


def _check(recording: Recording, line: Line, events: Events) -> None:
    if (found := len(recording.orders)) < BATCHES:
        name = Path(events) if isinstance(events, str | PathLike) else "events"
        rejected = f" Rows rejected: {recording.rejected}; `taktline replay` says why."
        raise InputError(
            f"{name}: a comparison needs {BATCHES} products that passed a station of line "
            f"{line.id}, and this has {found}.{rejected * bool(recording.rejected)}"
        )
