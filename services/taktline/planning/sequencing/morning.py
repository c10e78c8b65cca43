"""The planner's morning table: how hard each rule is today, alone and beside each other one."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Literal

from taktline.formats.text import File
from taktline.formats.vehicles import Priority, VehicleList
from taktline.line.errors import InputError, brief, require_positive, unknown
from taktline.line.model import Line
from taktline.line.plan import Value
from taktline.planning.sequencing.annealer import warm_up
from taktline.planning.sequencing.counting import plain, unavoidable
from taktline.planning.sequencing.day import Day, read_day
from taktline.planning.sequencing.matrix import Matrix
from taktline.planning.sequencing.pairs import MARKS
from taktline.planning.sequencing.ratios import Pace, applicable, difficulty, ladder
from taktline.planning.sequencing.scoring import label, score_order
from taktline.planning.sequencing.search import Budget, improve
from taktline.planning.sequencing.solve import TIME_LIMIT
from taktline.planning.sequencing.tuning import tune as tune_ratios
from taktline.planning.sequencing.tuning import with_paces


class RuleRow(Value):
    option: str
    priority: Priority
    weight: int | float
    volume: int
    rate: float
    difficulty: float | None
    """Under the negotiated ratio. None if that allows no vehicle at all."""
    negotiated: Pace
    chosen: Pace
    pair_violations: int
    """Its column's sum in the matrix, without the diagonal."""
    violations_chosen: int
    violations_negotiated: int


class RulePair(Value):
    a: int
    b: int
    """Positions in `rules`."""
    both: int
    """How many vehicles have both options."""
    violations: int
    conflict: int
    """The violations beyond those that the two rules have apart."""
    proven: bool
    ppli: int
    """The estimate before polishing."""
    witness: str
    """An order with these violations: `A`, `B`, `#` for both options, and `.` for neither."""


class Interactions(Value):
    count: Literal["vehicle"] = "vehicle"
    vehicles: int
    rules: tuple[RuleRow, ...]
    matrix: tuple[tuple[int, ...], ...]
    """The fewest violations found for two rules together. The diagonal is each rule alone."""
    pairs: tuple[RulePair, ...]
    sequence: tuple[str | int, ...]
    """Built under the chosen ratios."""
    violations: int | float
    """Its weighted violations of the negotiated ratios."""


def interactions(
    vehicles: VehicleList | File,
    *,
    line: Line | None = None,
    ratios: Mapping[str, Pace] | None = None,
    tune: bool = False,
    time_limit: float = TIME_LIMIT,
    seed: int = 1,
    on_progress: Callable[[str], None] | None = None,
) -> Interactions:
    """`ratios` chooses stricter ratios by option, and `tune` chooses the others.

    The time limit is for tuning and sequencing. Paint and the day before are left aside.
    """
    whole = read_day(vehicles, line)
    ranked = tuple(name for name in whole.objectives if name != "colour")
    day = replace(whole, previous=(), batch_limit=None, objectives=ranked)
    if not day.rules:
        raise InputError("no spacing rules; give a line file that has some (--line)")
    require_positive(time_limit=time_limit)
    tell = on_progress or (lambda _: None)
    for warning in day.warnings:
        tell(f"warning: {warning}")
    matrix, total = Matrix(day, seed), len(day.vehicles)
    fixed = _fixed_paces(day, matrix, ratios or {})
    warm_up(tell)
    if tune:
        ladders = [
            [fixed[i]] if i in fixed else ladder(rule, matrix.volumes[i], total)
            for i, rule in enumerate(day.rules)
        ]
        paces, numbers = tune_ratios(day, matrix, ladders, time_limit, seed, tell)
    else:
        paces = [fixed.get(i, (rule.max, rule.window)) for i, rule in enumerate(day.rules)]
        budget = Budget(time_limit, None)
        numbers = improve(with_paces(day, paces), range(total), "vehicle", budget, seed, tell)
    return _table(day, matrix, paces, numbers)


def _fixed_paces(day: Day, matrix: Matrix, ratios: Mapping[str, Pace]) -> dict[int, Pace]:
    fixed: dict[int, Pace] = {}
    total = len(day.vehicles)
    for option, (most, window) in ratios.items():
        own = [i for i, rule in enumerate(day.rules) if rule.option == option]
        if not own:
            raise InputError(f"ratio: {unknown('option', option, (r.option for r in day.rules))}")
        fitting = [
            i
            for i in own
            if 0 <= most <= window and 0 < window <= max(total, day.rules[i].window)
            if applicable((most, window), day.rules[i], matrix.volumes[i], total)
        ]
        if not fitting:
            rule, volume = day.rules[own[0]], matrix.volumes[own[0]]
            raise InputError(
                f"ratio: {most}/{window} cannot stand for {rule.max}/{rule.window} of "
                f"{brief(option)}, with {volume} of {total} vehicles; "
                f"try {', '.join(f'{n}/{p}' for n, p in ladder(rule, volume, total))}"
            )
        fixed |= dict.fromkeys(fitting, (most, window))
    return fixed


def _table(day: Day, matrix: Matrix, paces: list[Pace], numbers: list[int]) -> Interactions:
    total, strict = len(day.vehicles), with_paces(day, paces)
    order = [day.vehicles[number] for number in numbers]
    negotiated, chosen = (score_order(by, order, "vehicle") for by in (day, strict))
    cells = [[0] * len(paces) for _ in paces]
    for i, rule in enumerate(strict.rules):
        cells[i][i] = unavoidable(rule, matrix.volumes[i], total)
    pairs = []
    for i, j in matrix.cells:
        found = matrix.estimate(i, j, paces, thorough=True)
        # The sequence built is a witness too, and the table must not contradict itself.
        if (built := chosen.rules[i].violations + chosen.rules[j].violations) < found.violations:
            a, b = day.rules[i].option, day.rules[j].option
            witness = "".join(MARKS[(a in v.options) + 2 * (b in v.options)] for v in order)
            found = replace(
                found, violations=built, witness=witness, proven=built == found.unavoidable
            )
        cells[i][j] = cells[j][i] = found.violations
        pairs.append(
            RulePair(
                a=i,
                b=j,
                both=matrix.both(i, j),
                violations=found.violations,
                conflict=found.violations - found.unavoidable,
                proven=found.proven,
                ppli=found.ppli,
                witness=found.witness,
            )
        )
    rows = (
        RuleRow(
            option=rule.option,
            priority=rule.priority,
            weight=plain(rule.weight),
            volume=volume,
            rate=volume / total,
            difficulty=difficulty(rule, volume, total),
            negotiated=(rule.max, rule.window),
            chosen=paces[i],
            pair_violations=sum(cells[i]) - cells[i][i],
            violations_chosen=chosen.rules[i].violations,
            violations_negotiated=negotiated.rules[i].violations,
        )
        for i, (rule, volume) in enumerate(zip(day.rules, matrix.volumes, strict=True))
    )
    return Interactions(
        vehicles=total,
        rules=tuple(rows),
        matrix=tuple(map(tuple, cells)),
        pairs=tuple(pairs),
        sequence=tuple(map(label, order)),
        violations=negotiated.violations,
    )
