"""Sequences and the morning table, as people read them."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from taktline.cli.wording import table
from taktline.line.units import counted

if TYPE_CHECKING:
    from taktline.planning.sequencing.day import Aim
    from taktline.planning.sequencing.morning import Interactions
    from taktline.planning.sequencing.scoring import Score
    from taktline.planning.sequencing.solve import Sequenced

_COUNTS = {"vehicle": "per vehicle", "window": "per window", "excess": "by excess"}
_OBJECTIVES = {
    "high": "high priority",
    "low": "low priority",
    "colour": "colour changes",
    "overload": "seconds of overload",
    "late": "takts late",
}
_MOST_NAMED = 8


def _costs(objectives: "Mapping[Aim, float]") -> str:
    return ", ".join(f"{_OBJECTIVES[name]} {cost}" for name, cost in objectives.items())


def summary(result: "Score") -> str:
    lines = [f"Violations, counted {_COUNTS[result.count]}: {result.violations}."]
    if "overload" in result.objectives:
        lines = lines if result.rules else []
        lines.append(f"Work overload: {result.objectives['overload']} s.")
        if not result.stations:
            lines.append("No vehicle takes more than the takt at any station.")
        elif not any(station.drift for station in result.stations):
            lines.append("No station that overruns has a `drift`, so no order changes that.")
    if result.late:
        names = [f"{name} by {counted(takts, 'takt')}" for name, takts in result.late.items()]
        more = f", and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
        lines.append(f"Late: {', '.join(names[:_MOST_NAMED])}{more}.")
    if len(result.objectives) > 1:
        lines.append(f"In order of importance: {_costs(result.objectives)}.")
    if result.batch_limit:
        batch = f"Longest paint batch: {result.longest_batch}, of {result.batch_limit} allowed."
        lines.append(batch if result.valid else f"{batch} The sequence is not valid.")
    return "\n".join(lines)


def score(result: "Score") -> str:
    rows = [["option", "ratio", "weight", "volume", "violations", "priority"]]
    for rule in result.rules:
        figures = f"{rule.max}/{rule.window}", rule.weight, rule.volume, rule.violations
        rows.append([rule.option, *map(str, figures), rule.priority])
    loads = [["station", "drift", "overload", "vehicles", ""]]
    loads += [
        [s.station, str(s.drift), str(s.overload), str(s.vehicles), ""] for s in result.stations
    ]
    return "\n\n".join([*(table(some) for some in (rows, loads) if some[1:]), summary(result)])


def sequenced(result: "Sequenced") -> str:
    order = "\n".join(map(str, result.sequence))
    proof = "No order is better" if result.optimal else "Not proven to be the best"
    effort = f"{result.iterations:,} moves tried in {result.seconds:.1f} s"
    shift = counted(result.longest_shift, "place")
    change = f"As listed: {_costs(result.listed)}. No vehicle moves more than {shift}."
    return f"{order}\n\n{score(result)}\n{proof}; {effort}.\n{change}"


def interactions(result: "Interactions") -> str:
    rows = [
        ["", "", "", "", "negotiated", "chosen", "violations", "built:", "built:", ""],
        [
            *("option", "volume", "rate", "difficulty", "ratio", "ratio"),
            *("in pairs", "chosen", "negotiated", "priority"),
        ],
    ]
    for rule in result.rules:
        hardness = "-" if rule.difficulty is None else f"{rule.difficulty:.2f}"
        ratios = (f"{most}/{window}" for most, window in (rule.negotiated, rule.chosen))
        counts = rule.pair_violations, rule.violations_chosen, rule.violations_negotiated
        figures = rule.volume, f"{rule.rate:.1%}", hardness, *ratios, *counts
        rows.append([rule.option, *map(str, figures), rule.priority])
    doubts = {frozenset((pair.a, pair.b)) for pair in result.pairs if not pair.proven}
    grid = [["", *(str(i + 1) for i in range(len(result.rules))), ""]]
    for i, row in enumerate(result.matrix):
        cells = (f"{'~' * ({i, j} in doubts)}{n or '.'}" for j, n in enumerate(row))
        grid.append([str(i + 1), *cells, result.rules[i].option])
    return (
        f"{result.vehicles} vehicles. Violations are counted per vehicle.\n\n{table(rows)}\n\n"
        "The fewest for two rules together, under the chosen ratios. The diagonal is a rule\n"
        f"alone, and ~ marks a figure not proven to be the least.\n\n{table(grid)}\n\n"
        f"Violations of the negotiated ratios in the sequence built: {result.violations}."
    )
