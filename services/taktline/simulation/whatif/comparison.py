"""The comparison that a plant asks for: its line, perhaps its history, and each policy's saving."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import date
from os import PathLike
from typing import Any

from taktline.line.errors import InputError, unknown
from taktline.line.fields import Mode
from taktline.line.model import Line
from taktline.line.risk import Risk
from taktline.line.units import to_ms, to_seconds
from taktline.runtime.settings import Settings
from taktline.simulation.order_list import Listed, OrderSource
from taktline.simulation.orders import Conditions, Order
from taktline.simulation.whatif.choice import choose
from taktline.simulation.whatif.figures import Basis, Comparison, outcomes
from taktline.simulation.whatif.intervals import BATCHES
from taktline.simulation.whatif.limits import limits
from taktline.simulation.whatif.policies import Run, react_with_progress, run_policies
from taktline.simulation.whatif.recorded import Listener, Product, Recording, as_orders, read_log
from taktline.simulation.whatif.relief import try_relief
from taktline.simulation.whatif.served import read_system
from taktline.simulation.whatif.slow_station import fullest_station, try_slow_station
from taktline.simulation.whatif.trial import Friction
from taktline.wiring.replay import Events
from taktline.wiring.sources import check_one_source

_DRAWN_PRODUCTS = 20, 100
_SHORT_LINE = 40
"""A line of more tasks builds fewer products by default, since each has more and harder plans."""
_HANDLING = 0.01
_NOTICE = 5
_WALK = 5
_SLOW_TAKTS = 30
_LONGEST = 86_400
_SLOWEST = 2
_MOST_SLOW_TAKTS = 10_000


def whatif(
    line: Line | str,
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
    slow_station: str | None = None,
    slow_by: float = 0.15,
    slow_takts: int | None = None,
    relief: bool = True,
    walk: float | None = None,
    since: date | str | None = None,
    until: date | str | None = None,
    url: str | None = None,
    token: str | None = None,
    on_progress: Callable[[str], None] | None = None,
    **settings: Any,
) -> Comparison:
    """Build the same products under each policy. The same arguments give the same answer.

    Products come from `events`, a file or the events themselves; from the system at `url`, or the
    store of `data` or `redis`; or from a list of `orders`. Times that these lack are drawn.
    With a system, a line's id can stand for the line. `on_progress` is told what is tried next.
    """
    announce = on_progress or (lambda _: None)
    conditions = Conditions(seed=seed, variation=variation, incidents=incidents, delays=delays)
    _check_ranges(products, slow_by, slow_takts, handling=handling, notice=notice, walk=walk)
    if not slow_by and (slow_station or slow_takts):
        raise InputError("slow_by: 0 leaves out the slow station that the other flags describe")
    if not relief and walk is not None:
        raise InputError("walk: no relief operator is tried, so nobody walks")
    if isinstance(line, Line):
        _check_cases(line, slow_station, walk)
    days = str(since or "") or None, str(until or "") or None
    log: Listener | None = None
    if url or settings.get("data") or settings.get("redis"):
        check_one_source(url, settings, an_event_log=events, an_order_list=orders)
        announce("reading the history")
        most = products or 2 * _DRAWN_PRODUCTS[1]
        line, log = read_system(line, most, *days, url=url, token=token, **settings)
        _check_cases(line, slow_station, walk)
        latest = log.finished()[-(products or 2 * _usual_count(line)) :]
        seen = _enough(latest, log, line, "the system's history")
    else:
        line = _without_a_system(line, events, orders, days, settings)
        if events is not None:
            announce("reading the log")
            log = read_log(line, events, reader)
            name = str(events) if isinstance(events, str | PathLike) else "events"
            seen = _enough(log.products[:products], log, line, name)
    bases = _bases(line, handling, notice, log.learned() if log else {})
    friction = Friction(to_ms(bases["handling"][0]), to_ms(bases["notice"][0]))
    if log:
        recording = as_orders(line, seen, conditions, friction.handling)
    else:
        recording = _drawn(line, conditions, orders, products)
    built, mode = recording.orders, log.mode_of(line) if log else line.mode

    alone = line.model_copy(update={"relief": ()})
    runs, settings_tried = _run_all(alone, mode, built, friction, announce)
    chosen, found = choose(settings_tried), outcomes(runs)
    best = next(outcome for outcome, run in zip(found, runs, strict=True) if run is chosen)
    slowed = helped = None
    if slow_by:
        slowed = try_slow_station(
            alone,
            settings_tried[:1] + [chosen] * (chosen is not settings_tried[0]),
            built,
            friction,
            station=slow_station or fullest_station(line, built),
            slow_by=slow_by,
            takts=slow_takts or min(_SLOW_TAKTS, len(built)),
            announce=announce,
        )
    if relief:
        walk = _WALK if walk is None else walk
        helped = try_relief(line, runs[0], chosen, built, friction, walk=walk, announce=announce)
    return Comparison(
        line=line.id,
        takt=line.takt,
        mode=mode,
        products=len(built),
        handling=to_seconds(friction.handling),
        handling_from=bases["handling"][1],
        notice=to_seconds(friction.notice),
        notice_from=bases["notice"][1],
        recorded_times=recording.timed,
        drawn_times=sum(len(order.jobs) for order in built) - recording.timed,
        fitted_times=recording.fitted,
        rejected_rows=len(log.rejections) if log else 0,
        outcomes=found,
        floor=round(runs[-1].floor / (1000 * len(built)), 4),
        best=best if best.saving.low > 0 else None,
        limits=tuple(limits(line, mode, conditions, recording, drawn=not log and orders is None)),
        slow_station=slowed,
        relief=helped,
    )


def _run_all(
    line: Line, mode: Mode, orders: list[Order], friction: Friction, announce: Callable[[str], None]
) -> tuple[list[Run], list[Run]]:
    """Every run, and those that are settings to choose from, the simplest first."""
    *runs, foresight = run_policies(line, orders, friction, announce=announce)
    as_set, with_risk = runs[2], runs[3:]
    # A trial always follows its plans, and a line in shadow mode follows none.
    if mode == "shadow":
        runs[2] = replace(runs[0], policy="taktline")
        runs.append(as_set := replace(as_set, policy="automatic"))
    settings = [as_set]
    if line.risk or not line.adapt:
        plain, step = replace(as_set, policy="no_settings"), "Taktline with no settings"
        trial = react_with_progress(
            plain.applied_to(line), step, orders=orders, friction=friction, announce=announce
        )
        runs.append(replace(plain, trial=trial))
        settings.append(runs[-1])
    return [*runs, foresight], settings + with_risk


def friction_of(line: Line, handling: float | None, notice: float | None) -> Friction:
    bases = _bases(line, handling, notice, {})
    return Friction(to_ms(bases["handling"][0]), to_ms(bases["notice"][0]))


def _bases(
    line: Line, handling: float | None, notice: float | None, learned: Mapping[str, float]
) -> dict[str, tuple[float, Basis]]:
    """The seconds of handling and of notice, each with where it comes from."""

    def first_known(name: str, given: float | None, usual: float) -> tuple[float, Basis]:
        if given is not None:
            return given, "given"
        if (stated := (line.risk or Risk()).stated(name)) is not None:
            return stated, "line_file"
        return (learned[name], "history") if name in learned else (usual, "assumed")

    return {
        "handling": first_known("handling", handling, _HANDLING * line.takt),
        "notice": first_known("notice", notice, _NOTICE),
    }


def _usual_count(line: Line) -> int:
    fewest, most = _DRAWN_PRODUCTS
    return max(fewest, round(most * min(1, _SHORT_LINE / (len(line.tasks) or 1)) ** 2))


def _drawn(
    line: Line, conditions: Conditions, orders: Listed | None, products: int | None
) -> Recording:
    source = OrderSource(line, conditions, orders)
    if (count := source.count(products, _usual_count(line))) < BATCHES:
        raise InputError(f"orders: a comparison needs {BATCHES}, and this list has {count}")
    return Recording([source.draw(number) for number in range(1, count + 1)])


def _without_a_system(
    line: Line | str,
    events: Events | None,
    orders: Listed | None,
    days: tuple[str | None, str | None],
    settings: dict[str, Any],
) -> Line:
    Settings(**settings)  # it refuses a misspelt argument
    if not isinstance(line, Line):
        raise InputError(f"{line}: only a system knows a line by its id; give the line itself")
    if any(days):
        raise InputError("since and until choose from a system's history, and none is given")
    if events is not None and orders is not None:
        raise InputError("orders: the log already says what was built; give one or the other")
    return line


def _check_ranges(
    products: int | None, slow_by: float, slow_takts: int | None, **times: float | None
) -> None:
    if products is not None and products < BATCHES:
        raise InputError(f"products: should be at least {BATCHES}, got {products}")
    if not 0 <= slow_by <= _SLOWEST:
        raise InputError(f"slow_by: should be from 0 to {_SLOWEST}, as in 0.15, got {slow_by}")
    if slow_takts is not None and not BATCHES <= slow_takts <= _MOST_SLOW_TAKTS:
        cause = f"should be from {BATCHES} to {_MOST_SLOW_TAKTS}, got {slow_takts}"
        raise InputError(f"slow_takts: {cause}")
    for name, seconds in times.items():
        if seconds is not None and not 0 <= seconds <= _LONGEST:
            raise InputError(f"{name}: should be from 0 to {_LONGEST} seconds, got {seconds}")


def _check_cases(line: Line, slow_station: str | None, walk: float | None) -> None:
    stations = [station.id for station in line.stations]
    if slow_station is not None and slow_station not in stations:
        raise InputError(f"slow_station: {unknown('station', slow_station, stations)}")
    if walk is not None and line.relief:
        raise InputError("walk: this line has relief operators, and its file gives their walk")


def _enough(products: list[Product], log: Listener, line: Line, source: str) -> list[Product]:
    if len(products) < BATCHES:
        rejected = f" Rows rejected: {len(log.rejections)}; `taktline replay` says why."
        kept = " It keeps no inputs, since its input_days is 0." * (
            log.live and not line.input_days
        )
        raise InputError(
            f"{source}: a comparison needs {BATCHES} products that passed a station of line "
            f"{line.id}, and this has {len(products)}.{rejected * bool(log.rejections)}{kept}"
        )
    return products
