"""Chooses the strictest ratios that the day can keep, as the paper's planners did by hand."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from taktline.planning.sequencing.day import Day
from taktline.planning.sequencing.matrix import Matrix
from taktline.planning.sequencing.ratios import Pace
from taktline.planning.sequencing.scoring import Score, score_order
from taktline.planning.sequencing.search import Budget, improve

_LOOSEST_SHARE, _MATRIX_UNTIL, _ROUND_SHARE = 0.25, 0.6, 0.04
"""Parts of the time limit."""


def with_paces(day: Day, paces: Sequence[Pace]) -> Day:
    pairs = zip(day.rules, paces, strict=True)
    return replace(day, rules=tuple(replace(rule, max=n, window=p) for rule, (n, p) in pairs))


def tune(
    day: Day,
    matrix: Matrix,
    ladders: Sequence[Sequence[Pace]],
    seconds: float,
    seed: int,
    tell: Callable[[str], None],
) -> tuple[list[Pace], list[int]]:
    """One ratio from each ladder, and the order built under them.

    Stricter ratios are kept only if their order is as good, by the negotiated ones, as the order
    built under the loosest.
    """
    clock, rungs = Budget(seconds, None), [0] * len(ladders)

    def paces() -> list[Pace]:
        return [ladder[rung] for ladder, rung in zip(ladders, rungs, strict=True)]

    def room(rule: int) -> int:
        return len(ladders[rule]) - 1 - rungs[rule]

    def build(under: list[Pace], start: Sequence[int], share: float) -> list[int]:
        return improve(
            with_paces(day, under), start, "vehicle", Budget(seconds * share, None), seed
        )

    def judge(by: Day, order: list[int]) -> Score:
        return score_order(by, [day.vehicles[number] for number in order], "vehicle")

    def clear_matrix() -> None:
        settled = False
        while not settled:
            settled = True
            for cell in matrix.cells:
                while (loose := [rule for rule in cell if room(rule)]) and clock.spent() < 1:
                    found = matrix.estimate(*cell, paces(), thorough=False)
                    if found.violations == found.unavoidable:
                        break
                    rule = max(loose, key=lambda rule: paces()[rule][1])
                    rungs[rule] += 1 if clock.spent() < _MATRIX_UNTIL else room(rule)
                    settled = False

    loosest = [ladder[-1] for ladder in ladders]
    order = fallback = build(loosest, range(len(day.vehicles)), _LOOSEST_SHARE)
    standard = list(judge(day, fallback).objectives.values())
    while True:
        clear_matrix()
        if clock.spent() >= 1 or paces() == loosest:
            return loosest, fallback
        order = build(paces(), order, min(_ROUND_SHARE, max(1e-6, 1 - clock.spent())))
        negotiated, chosen = judge(day, order), judge(with_paces(day, paces()), order)
        tell(f"{clock.elapsed():.0f} s: {negotiated.violations} violations of negotiated ratios")
        if list(negotiated.objectives.values()) <= standard:
            return paces(), order
        blame = {
            rule: (own.weight * own.violations, chosen.rules[rule].violations)
            for rule, own in enumerate(negotiated.rules)
            if room(rule)
        }
        worst = max(blame, key=blame.__getitem__)
        # Few rounds fit in the time, so each goes half of the way that is left.
        rungs[worst] += (room(worst) + 1) // 2
