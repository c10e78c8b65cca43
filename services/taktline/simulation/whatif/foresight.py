"""The least stop that any way of moving tasks could reach, had every task's time been known.

A product that can be fitted into the takt at every station needs no further thought. The misfits
are planned together with those that share the line with them, since their stops can coincide.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, starmap

from ortools.sat.python import cp_model

from taktline.line.index import LineIndex
from taktline.line.model import Line
from taktline.line.problem import Problem
from taktline.line.risk import RiskWeights
from taktline.rebalancer.budget import Budget
from taktline.rebalancer.expected_stop import minimise_expected_stop
from taktline.rebalancer.graph import Graph, Scale, members
from taktline.simulation.orders import Order
from taktline.simulation.whatif.trial import Places

_EFFORT = 0.05
"""CP-SAT's deterministic seconds for each product in a model."""


@dataclass(frozen=True)
class Foresight:
    plans: dict[str, Places]
    floor: int
    """Proven: no plans stop the line for fewer milliseconds."""


@dataclass
class _Product:
    number: int
    problem: Problem
    handling: int
    plan: list[int]
    floor: int = 0

    def excess(self, plan: Sequence[int]) -> list[int]:
        """By station, which ends when its last operator does."""
        problem = replace(self.problem, duration=list(starmap(self.needs, enumerate(plan))))
        excess = [-problem.takt] * (problem.station_of(len(problem.room) - 1) + 1)
        for workplace, end in enumerate(problem.ends(plan)):
            station = problem.station_of(workplace)
            excess[station] = max(excess[station], end - problem.takt)
        return excess

    def needs(self, task: int, station: int) -> int:
        return self.problem.duration[task] + self.handling * (station != self.problem.station[task])

    @property
    def overrun(self) -> int:
        return sum(max(0, excess) for excess in self.excess(self.plan))


def foresee(line: Line, orders: Sequence[Order], handling: int) -> Foresight:
    """It obeys the line's rules and pays for handling, but no move is too many or too late.

    It plans to end within the takt. Drift could save more, so with drift nothing is proven.
    """
    stations = tuple(station.model_copy(update={"drift": 0}) for station in line.stations)
    index = LineIndex(line.model_copy(update={"stations": stations}))
    products = [_alone(index, order, number, handling) for number, order in enumerate(orders)]
    floor = 0
    for group in _sharing_the_line([p for p in products if p.overrun], len(line.stations)):
        apart = _floor_apart(group, len(line.stations))
        floor += max(apart, _optimise(group)) if len(group) > 1 else apart
    plans: dict[str, Places] = {}
    for order, product in zip(orders, products, strict=True):
        problem = product.problem
        places = zip(problem.tasks, problem.station, product.plan, strict=True)
        plans[order.product] = {t: now for t, home, now in places if now != home}
    return Foresight(plans, floor if stations == line.stations else 0)


def _alone(index: LineIndex, order: Order, number: int, handling: int) -> _Product:
    work = index.work(order.options)
    problem = index.problem(work, {t: index.home[t] for t in work}, place=0, room=index.takt)
    tasks = problem.tasks
    times, free = [order.jobs[task].takes for task in tasks], [0] * len(tasks)
    problem = replace(problem, duration=times, move_cost=free, max_moves=None)
    certain = RiskWeights(
        home=problem.station, deviation=free, running=0, worth=0, handling=handling
    )
    plan = minimise_expected_stop(problem, certain, Budget(1, repeatable=True))
    product = _Product(number, problem, handling, plan)
    if product.overrun:
        product.floor = _optimise([product])
    return product


def _sharing_the_line(products: list[_Product], stations: int) -> Iterator[list[_Product]]:
    first = 0
    for end, product in enumerate(products, start=1):
        if end == len(products) or products[end].number - product.number >= stations:
            yield products[first:end]
            first = end


def _floor_apart(group: list[_Product], stations: int) -> int:
    """The stops of products that are never on the line together add up."""
    best: list[int] = []
    for product in group:
        gone = (
            b for b, p in zip(best, group, strict=False) if p.number <= product.number - stations
        )
        best.append(product.floor + max(gone, default=0))
    return max(best)


def _optimise(group: list[_Product]) -> int:
    """Better the products' plans if CP-SAT can, and give its lower bound on their stop."""
    waits: dict[int, int] = {}
    for product in group:
        for takt, excess in enumerate(product.excess(product.plan), start=product.number):
            waits[takt] = max(waits.get(takt, 0), excess)
    total = sum(waits.values())
    model = cp_model.CpModel()
    stops = {takt: model.new_int_var(0, total, "") for takt in waits}
    for takt, wait in waits.items():
        model.add_hint(stops[takt], wait)
    places = [_place(model, product, stops, total) for product in group]
    model.minimize(sum(stops.values()))

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.catch_sigint_signal = False
    solver.parameters.max_deterministic_time = _EFFORT * len(group)
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return 0
    if solver.objective_value < total:
        for product, place in zip(group, places, strict=True):
            product.plan = [solver.value(station) for station in place]
    return round(solver.best_objective_bound)


def _place(
    model: cp_model.CpModel, product: _Product, stops: dict[int, cp_model.IntVar], most: int
) -> list[cp_model.IntVar]:
    """Add one product to the model, and give each task's workplace."""
    problem, weighted = product.problem, cp_model.LinearExpr.weighted_sum
    graph, weigh, takt = Graph(problem), Scale(problem.duration).weigh, problem.takt
    stations = list(map(problem.station_of, range(len(problem.stations))))
    own = [stops[product.number + station] for station in range(stations[-1] + 1)]
    crews = [range(bisect_left(stations, s), bisect_right(stations, s)) for s in stations]
    overrun = most * max(map(len, crews))
    loads: list[list[cp_model.LinearExpr]] = [[] for _ in stations]
    places, at_station, choices = [], [], []
    for task, planned in enumerate(product.plan):
        head, tail = weigh(graph.leading[task]) - overrun, weigh(graph.following[task]) - overrun
        choice = [
            w
            for w in members(problem.allowed[task])
            if head <= crews[w].stop * takt and tail <= (len(stations) - crews[w].start) * takt
        ]
        at = [model.new_bool_var("") for _ in choice]
        place = model.new_int_var(choice[0], choice[-1], "")
        model.add_exactly_one(at)
        model.add(place == weighted(at, choice))
        model.add_hint(place, planned)
        for workplace, here in zip(choice, at, strict=True):
            model.add_hint(here, workplace == planned)
            loads[workplace].append(here * product.needs(task, workplace))
        places.append(place)
        at_station.append(weighted(at, [stations[w] for w in choice]) if problem.crew else place)
        choices.append(dict(zip(choice, at, strict=True)))
    for before, after in problem.arcs:
        model.add(at_station[before] <= at_station[after])
    for one, other in (pair for group in problem.together for pair in pairwise(group)):
        model.add(at_station[one] == at_station[other])
    for one, other in problem.apart:
        model.add(at_station[one] != at_station[other])
    for load, station in zip(loads, stations, strict=True):
        model.add(cp_model.LinearExpr.sum(load) <= takt + own[station])
    for crew in dict.fromkeys(crew for crew in crews if len(crew) > 1):
        _wait(model, product, choices, crew, own[stations[crew.start]], takt + most)
    model.add(sum(own) >= product.floor)
    return places


def _wait(
    model: cp_model.CpModel,
    product: _Product,
    choices: list[dict[int, cp_model.IntVar]],
    crew: range,
    stop: cp_model.IntVar,
    latest: int,
) -> None:
    """Add one crew's waits for each other. Everyone works in the order of the tasks' numbers."""
    problem = product.problem
    here = {task for task, choice in enumerate(choices) if not choice.keys().isdisjoint(crew)}
    if not (arcs := [arc for arc in problem.arcs if here.issuperset(arc)]):
        return
    before = {task: [one for one, other in arcs if other == task] for task in sorted(here)}
    ends = {task: model.new_int_var(0, latest, "") for task in before}
    free: dict[int, cp_model.LinearExprT] = dict.fromkeys(crew, 0)
    # The present plan's times are hinted too, or CP-SAT may not find its way to that plan.
    was_free, ended = dict.fromkeys(crew, 0), dict.fromkeys(before, 0)
    for task, end in ends.items():
        if (planned := product.plan[task]) in crew:
            began = max([was_free[planned], *(ended[one] for one in before[task])])
            ended[task] = was_free[planned] = began + product.needs(task, planned)
        model.add_hint(end, ended[task])
        for workplace in sorted(choices[task].keys() & crew):
            at, later = choices[task][workplace], model.new_int_var(0, latest, "")
            for start in free[workplace], *(ends[one] for one in before[task]):
                model.add(end >= start + product.needs(task, workplace)).only_enforce_if(at)
            model.add(later >= free[workplace])
            model.add(later >= end).only_enforce_if(at)
            model.add_hint(later, was_free[workplace])
            free[workplace] = later
    for last in free.values():
        model.add(last <= problem.takt + stop)
