"""A comparison as people read it: the words that the text and the page share, and the page."""

from collections.abc import Iterator, Sequence
from math import ceil, floor, log10
from pathlib import Path
from typing import NamedTuple

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from taktline.history.wording import duration, some
from taktline.line.risk import Risk
from taktline.simulation.whatif.figures import Basis, Comparison, Outcome, ReliefTrial, SlowStation
from taktline.simulation.whatif.intervals import Estimate
from taktline.simulation.whatif.policies import Policy

KEY = (
    "Figures are per product, with 95% confidence intervals. Changes are the moves that operators "
    "must acknowledge; one that stands for many products counts once, and calls for relief do not."
)

_SHIFT = 8 * 3600
_POLICIES: dict[Policy, tuple[str, str]] = {
    "no_reaction": ("No reaction", "Every task stays where it is, and the line waits."),
    "first_feasible": (
        "First plan that fits",
        "Once a station is sure to be late, tasks go to the first places with room, however many "
        "must move.",
    ),
    "taktline": (
        "Taktline, as the line is set",
        "The line file as it is. Unless that says otherwise, Taktline learns how times vary, and "
        "moves a task when it expects that to save stop.",
    ),
    "automatic": ("Taktline, in automatic mode", "The same, but operators are given the moves."),
    "no_settings": (
        "Taktline, with no settings",
        "The line file without `risk` and `adapt`, so that everything is learned.",
    ),
    "risk": (
        "Taktline, if a move saves {worth:g} s",
        "A task moves if that is expected to save {worth:g} s of stop: the higher this is, the "
        "calmer the line. Variation, handling and notice are stated, and not learned.",
    ),
    "cord": (
        "Relief answers a cord",
        "A station that falls behind pulls a cord, and relief comes in turn. No other task moves.",
    ),
    "relief": (
        "Taktline calls relief",
        "Taktline moves tasks, and sends relief to where that should save the most stop.",
    ),
    "foresight": (
        "Foresight",
        "A yardstick: it knows every task's time beforehand, which no plant does.",
    ),
}
_BASES: dict[Basis, str] = {
    "given": "",
    "line_file": " (from the line file)",
    "history": " (learned from the history)",
    "assumed": " (assumed)",
}


class Table(NamedTuple):
    title: str
    headings: Sequence[str]
    rows: list[list[str]]
    finding: str


def name(outcome: Outcome) -> str:
    return _POLICIES[outcome.policy][0].format(worth=outcome.risk and outcome.risk.worth)


def in_order(outcomes: Sequence[Outcome]) -> list[Outcome]:
    return sorted(outcomes, key=lambda outcome: list(_POLICIES).index(outcome.policy))


def explanations(comparison: Comparison) -> dict[str, str]:
    """By name, what each policy does."""
    outcomes = [*comparison.outcomes, *(comparison.relief.outcomes if comparison.relief else ())]
    said = {
        name(o): _POLICIES[o.policy][1].format(worth=o.risk and o.risk.worth)
        for o in in_order(outcomes)
    }
    said["Foresight"] += f" {_bound(comparison)}"
    return said


def tables(comparison: Comparison) -> Iterator[Table]:
    yield _table("Moving tasks", in_order(comparison.outcomes), "")
    if slow := comparison.slow_station:
        title = f"While {slow.station} takes {slow.slow_by:.0%} longer, for {slow.takts} takts"
        yield _table(title, slow.outcomes, _slow_finding(slow))
    if relief := comparison.relief:
        title = f"With the line's relief: {some(relief.operators)}"
        if relief.walk is not None:
            title = "With one relief operator who can do any task"
            title += f", and walks {relief.walk:g} s a station"
        table = _table(title, relief.outcomes[1:], _relief_finding(relief), relief.outcomes[0])
        table.rows[0][0] = "Moves alone, with no relief"
        yield table


def conditions(comparison: Comparison) -> str:
    c = comparison
    times = "Task times are drawn."
    if c.recorded_times or c.fitted_times:
        times = (
            f"{c.recorded_times} task times come from the history, and {c.drawn_times} are drawn."
        )
    if c.fitted_times:
        times += f" Of those, {c.fitted_times} are scaled to end each list when it really ended."
    if c.rejected_rows:
        times += f" Rows rejected: {c.rejected_rows}."
    return (
        f"{c.products} products at a takt of {c.takt:g} s. {times} "
        f"A moved task takes {c.handling:g} s longer{_BASES[c.handling_from]}, "
        f"and a change is noticed after {c.notice:g} s{_BASES[c.notice_from]}."
    )


def verdict(comparison: Comparison) -> str:
    best, stop = comparison.best, comparison.outcomes[0].stop.value
    if not stop:
        return "The line never stops at its usual pace, so there is nothing to save."
    if best is None:
        return (
            "The saving is within chance, and no setting is clearly better. Rebalancing is not "
            "shown to help at the line's usual pace; a run of more products may tell."
        )
    in_a_shift = duration(best.saving.value * _SHIFT / comparison.takt).replace("\xa0", " ")
    said = (
        f"Best: {name(best)}. It saves {best.saving.value:.2f} s of stop a product, "
        f"{best.saving.value / stop:.0%} of all, or {in_a_shift} in 8 hours of work, "
        f"for {best.changes.value:.1f} changes a product."
    )
    tried = (
        o
        for o in comparison.outcomes
        if o.policy in ("automatic", "no_settings", "risk", "taktline")
    )
    least = min(tried, key=lambda outcome: outcome.stop.value)
    if least.stop.value < best.stop.value:
        said += f' "{name(least)}" stopped less, but only by what chance can explain.'
    return said


def advice(comparison: Comparison) -> tuple[str, str]:
    """What to do, and any row for the line file."""
    if not (best := comparison.best):
        return "", ""
    steps = []
    if comparison.mode == "shadow":
        steps.append("Set the line to automatic mode: in shadow mode it saves nothing.")
    if best.policy == "no_settings":
        steps.append("Take `risk` and `adapt` out of the line file.")
    if best.risk:
        steps.append("Put this in the line file:")
    return " ".join(steps) or "The line file needs no change.", _row(best.risk) if best.risk else ""


def page(comparison: Comparison) -> str:
    loader = FileSystemLoader(Path(__file__).parent)
    templates = Environment(loader=loader, autoescape=True, undefined=StrictUndefined)
    outcomes = in_order(comparison.outcomes)
    return templates.get_template("page.html").render(
        comparison=comparison,
        outcomes=outcomes,
        name=name,
        tables=tables(comparison),
        explanations=explanations(comparison),
        key=KEY,
        conditions=conditions(comparison),
        verdict=verdict(comparison),
        advice=advice(comparison),
        stop_ticks=_ticks(max(outcome.stop.high for outcome in outcomes)),
        change_ticks=_ticks(max(outcome.changes.high for outcome in outcomes)),
    )


def _table(
    title: str, outcomes: Sequence[Outcome], finding: str, no_reaction: Outcome | None = None
) -> Table:
    stop, shares = (no_reaction or outcomes[0]).stop.value, outcomes[-1].policy == "foresight"
    rows = []
    for o in outcomes:
        figures = [_spread(o.saving), f"{o.saving.value / stop:.0%}" if stop else ""]
        figures += [_spread(o.share, ".0%") if o.share else ""] * shares
        figures += [f"{o.moves.value:.2f}", _spread(o.changes)]
        figures = [""] * len(figures) if o.policy == "no_reaction" else figures
        rows.append([name(o), _spread(o.stop), *figures])
    headings = [
        "stop (s)",
        "saved (s)",
        "of the stop",
        *["of foresight's"] * shares,
        "moves",
        "changes",
    ]
    return Table(title, ["policy", *headings], rows, finding)


def _slow_finding(slow: SlowStation) -> str:
    stop, last = slow.outcomes[0].stop.value, slow.outcomes[-1]
    if not stop:
        return f"{slow.station} has enough slack for that, and the line does not stop."
    cost = f"With no reaction, the line stops for {_in_all(stop, slow)} in that time."
    if last.saving.low > 0:
        return f"{cost} Taktline saves {_in_all(last.saving.value, slow)} of it."
    return f"{cost} Taktline {'adds to it' if last.saving.high < 0 else 'is not shown to help'}."


def _in_all(seconds: float, slow: SlowStation) -> str:
    return duration(seconds * slow.takts).replace("\xa0", " ")


def _relief_finding(relief: ReliefTrial) -> str:
    def against(other: str, saved: Estimate) -> str:
        if saved.low <= 0 <= saved.high:
            return f"Against {other}, the difference is within chance."
        verb = "saves" if saved.low > 0 else "loses"
        return f"Against {other}, it {verb} {abs(saved.value):.2f} s a product."

    return (
        f"When Taktline calls, a relief operator works {relief.busy:.0%} of the time. "
        f"{against('moves alone', relief.added)} {against('a cord', relief.over_cord)}"
    )


def _bound(comparison: Comparison) -> str:
    if comparison.outcomes[-1].stop.value <= comparison.floor:
        return "Its stop is proven the least that moves can reach."
    return f"The least stop that moves can reach is between {comparison.floor:.2f} s and its own."


def _row(risk: Risk) -> str:
    """As it goes into the line file."""
    fields = ", ".join(f"{field}: {value:.10g}" for field, value in risk.model_dump().items())
    return f"risk: {{{fields}}}"


def _spread(estimate: Estimate, form: str = ".2f") -> str:
    return f"{estimate.value:{form}} ± {estimate.high - estimate.value:{form}}"


def _ticks(most: float) -> list[float]:
    """Up to five round steps from zero, the last at or past `most`."""
    most = most or 1
    unit = 10.0 ** floor(log10(most / 5))
    step = next(unit * size for size in (1, 2, 5, 10, 20) if 5 * unit * size >= most)
    return [step * i for i in range(ceil(most / step) + 1)]
