"""The fewest violations that two rules bring together, counted per vehicle."""

from dataclasses import dataclass

from taktline.formats.vehicles import Ratio, Vehicle
from taktline.planning.sequencing.annealer import Annealer
from taktline.planning.sequencing.day import Day
from taktline.planning.sequencing.ppli import Pair, ppli
from taktline.planning.sequencing.proof import alone, ruled_out

MARKS = ".AB#"
"""A witness has one a vehicle: neither option, the first, the second, both."""

_KINDS = {
    mark: Vehicle(mark, options)
    for mark, options in zip(MARKS, ((), ("a",), ("b",), ("a", "b")), strict=True)
}
_POLISHES = 100, 400, 1600
"""Moves for each vehicle, with short days taken to have 100."""


@dataclass(frozen=True, slots=True)
class Estimate:
    violations: int
    """Those of the witness."""
    witness: str
    unavoidable: int
    """Those that the two rules would have apart."""
    proven: bool
    ppli: int


def estimate(pair: Pair, *, seed: int = 1, thorough: bool = True) -> Estimate:
    """PPLI and a short polish of its list. If `thorough`, longer ones, and a proof if quick."""
    guess, rows = ppli(pair)
    witness, found = "".join(MARKS[kind] for kind in rows[0] + 2 * rows[1]), pair.violations(rows)
    least = apart = alone(pair.a, pair.total) + alone(pair.b, pair.total)
    verdicts: dict[int, bool | None] = {}
    for turn, moves in enumerate(_POLISHES if thorough else _POLISHES[:1]):
        if (before := found) == least:
            break
        witness, found = _polish(pair, witness, least, moves * max(100, pair.total), seed + turn)
        if turn and found > least:
            if found not in verdicts:
                verdicts[found] = ruled_out(pair, found - 1)
            if verdicts[found]:
                least = found
            elif verdicts[found] is None and found == before:
                break
    return Estimate(found, witness, apart, found == least, guess)


def _polish(pair: Pair, witness: str, least: int, moves: int, seed: int) -> tuple[str, int]:
    rules = Ratio("a", pair.a.most, pair.a.window), Ratio("b", pair.b.most, pair.b.window)
    day = Day(tuple(_KINDS[mark] for mark in witness), rules)
    annealer = Annealer(day, [rules], "vehicle", range(pair.total), seed)
    if not least:
        # The count by excess leads to zero much sooner, as it sees how close together two are.
        guide = Annealer(day, [rules], "excess", range(pair.total), seed)
        guide.run(moves // 2, 0, 0)
        guided = Annealer(day, [rules], "vehicle", guide.best, seed)
        annealer, moves = min(guided, annealer, key=lambda one: one.best_cost), moves // 2
    for temperature in (0, 0.11):
        if annealer.best_cost[0] > least:
            annealer.run(moves // 2, temperature, least)
    return "".join(witness[number] for number in annealer.best), round(annealer.best_cost[0])
