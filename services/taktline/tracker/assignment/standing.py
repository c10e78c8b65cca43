"""Changes that every product gets, for as long as their cause lasts."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from math import sqrt
from statistics import fmean

from taktline.line.index import LineIndex
from taktline.line.messages import EVERY_PRODUCT, Proposal, RebalanceRequest
from taktline.line.outputs import Pace, StandingChange
from taktline.line.plan import Move
from taktline.line.risk import RiskWeights
from taktline.line.units import LONG_AGO
from taktline.tracker.assignment import proposals, reassign, restrictions, risk
from taktline.tracker.model.parts import Assignment, Why
from taktline.tracker.model.product import Product
from taktline.tracker.model.state import LineState

_WHY = Why("standing")
_PRODUCTS_BETWEEN_PLANS = 50
"""While no pace changes. A young line plans sooner, as its estimates are still settling."""
_PRODUCTS_AFTER_DECLINE = 200
"""For so many products, a task whose standing change was declined is left at its baseline."""


def review(state: LineState) -> None:
    """Ask for a new standing plan if one is due, or end the present one if it may not stand."""
    standing = state.learning.standing
    if not _may_stand(state):
        if standing.moves:
            _change(state, {})
        return
    rules = (
        standing.moves,
        standing.declined,
        (*state.controls.pins,),
        (*state.controls.short_handed,),
    )
    if rules != state.standing_checked:  # it is too slow to check at every event
        state.standing_checked = rules
        if standing.moves and not _is_permitted(state, standing.moves):
            _change(state, {})
    standing = state.learning.standing
    if standing.asked is None and state.products:
        since = standing.planned_at
        if since is None or state.entered >= since + min(2 * since, _PRODUCTS_BETWEEN_PLANS):
            _ask(state)


def decide(state: LineState, proposal: Proposal) -> bool:
    standing, index = state.learning.standing, state.index
    if standing.asked != proposal.number:
        return False
    state.learning.standing = standing._replace(asked=None)
    moves = {m.task: index.position(m.to, m.to_operator) for m in proposal.plan.moves}
    # A plan for a pace that has changed again is not worth announcing.
    fits = standing.planned_at is not None and _may_stand(state) and _is_permitted(state, moves)
    if fits and moves != standing.moves:
        _change(state, moves)
    review(state)
    return fits


def decline(state: LineState, task: str) -> None:
    """An operator who cannot take a task for one product is not asked again for the next."""
    standing = state.learning.standing
    if task in standing.moves:
        declined = {**standing.declined, task: state.entered}
        state.learning.standing = standing._replace(declined=declined)
        review(state)


def apply(state: LineState, product: Product) -> None:
    """Give a product the standing changes that it can still take, if they do it good."""
    standing, index = state.learning.standing, product.index
    if state.controls.mode != "automatic" or not (standing.moves or product.plan.journeys):
        return
    locked = risk.unnoticed(state, product) if product.at_station else ()
    wanted = {
        task: index.home[task]
        for task, notice in product.plan.notices.items()
        if notice.why.cause == "standing"
    }
    wanted |= {
        task: index.positions.index(position)
        for task, position in standing.moves.items()
        if position in index.positions and (task in wanted or task not in product.plan.journeys)
    }
    moved = {
        task: workplace
        for task, workplace in wanted.items()
        if product.can_move(task) and task not in locked
        if product.assigned(task) != workplace >= product.crew.start
    }
    if product.at_station and state.halts.worked(product.stay.arrived, state.now) > index.grace:
        # What a crew gets in the middle of a stay is for the plan of that product alone to say.
        moved = {task: to for task, to in moved.items() if to not in product.crew}
    if not moved:
        return
    problem = reassign.problem_of(state, product)
    if not proposals.is_valid(state, product, problem, moved):
        return
    plan = reassign.plan_with(product, problem, moved)
    harm = risk.stop_of(product, problem, plan) - risk.stop_of(product, problem, problem.station)
    homeward = sum(index.home[task] == workplace for task, workplace in moved.items())
    if harm > state.estimates.worth * homeward:
        return
    known = moved.keys() - standing.unannounced
    if product.at_station:
        reassign.wake_operator(state, product, moved)
    overrun = restrictions.overrun(product, problem, plan)
    reassign.publish(state, product, moved, _WHY, overrun, announced=known)
    rest = tuple(task for task in standing.unannounced if task not in moved)
    state.learning.standing = standing._replace(unannounced=rest)
    product.concern, product.due = product.concern._replace(weighed=None), LONG_AGO


def moves_in_force(state: LineState) -> Iterator[Move]:
    index = state.index
    for task, workplace in _workplaces(index, state.learning.standing.moves).items():
        yield index.move(task, index.home[task], workplace)


def paces(state: LineState) -> Iterator[Pace]:
    index, factors = state.index, state.estimates.paces
    for (place, operator), position in zip(index.workplaces, index.positions, strict=True):
        if position in factors:
            yield Pace(station=index.stations[place], operator=operator, factor=factors[position])


def _may_stand(state: LineState) -> bool:
    return state.estimates.learned and state.controls.mode == "automatic"


def _workplaces(index: LineIndex, moves: Mapping[str, str]) -> Assignment:
    """A new line file may have taken a task or a position away."""
    return {
        task: index.positions.index(position)
        for task, position in moves.items()
        if task in index.tasks and position in index.positions
    }


def _kept_at_home(state: LineState) -> set[str]:
    declined = state.learning.standing.declined.items()
    lately = {task for task, when in declined if state.entered < when + _PRODUCTS_AFTER_DECLINE}
    return lately | state.controls.pins.keys()


def _is_permitted(state: LineState, moves: Mapping[str, str]) -> bool:
    index, away = state.index, _workplaces(state.index, moves)
    if len(away) < len(moves) or _kept_at_home(state) & moves.keys():
        return False
    place = {task: index.workplaces[w].place for task, w in {**index.home, **away}.items()}
    return all(
        index.allowed[task] >> w & 1
        and w != index.home[task]
        and index.stations[place[task]] not in state.controls.short_handed
        for task, w in away.items()
    ) and all(place[before] <= place[t.id] for t in index.tasks.values() for before in t.after)


def _change(state: LineState, moves: Mapping[str, str]) -> None:
    standing = state.learning.standing
    old = standing.moves
    changed = (task for task in {**old, **moves} if old.get(task) != moves.get(task))
    state.learning.standing = standing._replace(
        moves=moves,
        unannounced=tuple(dict.fromkeys([*standing.unannounced, *changed])),
        planned_at=standing.planned_at if moves or _is_permitted(state, old) else None,
    )
    state.emit(
        StandingChange(
            **state.stamp(),
            active=bool(moves),
            moves=tuple(moves_in_force(state)),
            slow=tuple(pace for pace in paces(state) if pace.factor > 1),
        )
    )
    for product in state.products.values():
        apply(state, product)


def _ask(state: LineState) -> None:
    """The problem is that of an average product, by those that the line has built lately."""
    index, estimates, standing = state.index, state.estimates, state.learning.standing
    work = {task.id: task.after for task in index.tasks.values()}
    built = Counter(product.options or () for product in state.known())
    variants = [(index.work(options), index.durations(options)) for options in built]
    times = {task: [own[task] * (task in has) for has, own in variants] for task in index.tasks}
    counts = list(built.values())
    means = {task: round(fmean(each, counts)) for task, each in times.items()}
    problem = index.problem(
        work, index.home, place=0, room=index.takt + index.drift[0], durations=means
    )
    short, kept = state.controls.short_handed, _kept_at_home(state)
    spared = sum(1 << w for w, station in enumerate(problem.stations) if station in short)
    allowed = [
        1 << home | (0 if task in kept else mask & ~spared)
        for task, home, mask in zip(problem.tasks, problem.station, problem.allowed, strict=True)
    ]

    def deviation(task: str) -> int:
        variances = (
            (time - means[task]) ** 2 + estimates.deviation(index, task, time) ** 2 * bool(time)
            for time in times[task]
        )
        return round(sqrt(fmean(variances, counts)))

    present = {**index.home, **_workplaces(index, standing.moves)}
    if standing.planned_at is None and max(estimates.paces.values(), default=1) <= 1:
        present = index.home  # the cause is gone, so its changes get no credit for being in place
    weights = RiskWeights(
        home=problem.station,
        deviation=[deviation(task) for task in problem.tasks],
        running=0,
        pace=tuple(
            estimates.paces.get(position, 1) * (short[station].factor if station in short else 1)
            for position, station in zip(index.positions, problem.stations, strict=True)
        ),
        standing=[present[task] for task in problem.tasks],
        **risk.terms(estimates),
    )
    state.requests += 1
    state.learning.standing = standing._replace(asked=state.requests, planned_at=state.entered)
    state.emit(
        RebalanceRequest(
            line=state.line.id,
            number=state.requests,
            product=EVERY_PRODUCT,
            problem=replace(problem, allowed=allowed),
            time_limit=state.line.time_limit,
            caution=weights,
        )
    )
