"""The same products, built once under each policy."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from math import sqrt
from typing import Literal

from taktline.line.index import LineIndex
from taktline.line.messages import Message, Passage
from taktline.line.model import Line
from taktline.line.risk import Risk
from taktline.line.units import to_seconds
from taktline.simulation.orders import Order
from taktline.simulation.whatif.first_feasible import first_feasible
from taktline.simulation.whatif.foresight import foresee
from taktline.simulation.whatif.trial import Friction, Trial, carry_out, react
from taktline.wiring.direct import Planner, rebalancer

Policy = Literal[
    "no_reaction",
    "first_feasible",
    "taktline",
    "risk",
    "foresight",
    "automatic",
    "no_settings",
    "cord",
    "relief",
]

WORTHS = (0.0005, 0.002)
"""The values of `worth` to try, as shares of the takt: one below the default, and a calmer one."""


@dataclass(frozen=True)
class Run:
    policy: Policy
    trial: Trial
    risk: Risk | None = None
    floor: int = 0
    """For foresight: the milliseconds of stop that are proven unavoidable."""

    def applied_to(self, line: Line) -> Line:
        """The line with the setting that this run tried."""
        if self.policy == "no_settings":
            return line.model_copy(update={"risk": None, "adapt": True})
        return line.model_copy(update={"risk": self.risk or line.risk})


def run_policies(
    line: Line,
    orders: Sequence[Order],
    friction: Friction,
    worths: Sequence[float] = WORTHS,
    *,
    announce: Callable[[str], None] = lambda _: None,
) -> Iterator[Run]:
    """No reaction comes first, and foresight last."""
    closed_loop = partial(react_with_progress, orders=orders, friction=friction, announce=announce)
    yield Run("no_reaction", carry_out(line, orders, friction, {}))
    plain = line.model_copy(update={"risk": None, "adapt": False})
    yield Run(
        "first_feasible", closed_loop(plain, "the first plan that fits", planner=first_feasible)
    )
    yield Run("taktline", closed_loop(line, "Taktline as the line is set"))
    for worth in worths:
        risk = Risk(
            variation=round(min(10, variation_of(line, orders)), 3),
            worth=round(worth * line.takt, 3),
            handling=to_seconds(friction.handling),
            notice=to_seconds(friction.notice),
        )
        wary = line.model_copy(update={"risk": risk})
        yield Run("risk", closed_loop(wary, f"Taktline, if a move saves {risk.worth:g} s"), risk)
    announce("foresight")
    foresight = foresee(line, orders, friction.handling)
    yield Run(
        "foresight", carry_out(line, orders, friction, foresight.plans), floor=foresight.floor
    )


def react_with_progress(
    line: Line,
    step: str,
    *,
    orders: Sequence[Order],
    friction: Friction,
    announce: Callable[[str], None],
    planner: Planner = rebalancer,
) -> Trial:
    """It announces the `step`, and again with each further percent of the stays."""
    stays, said = 0, 0

    def count(message: Message) -> None:
        nonlocal stays, said
        stays += isinstance(message, Passage)
        if (percent := min(100, 100 * stays // (len(orders) * len(line.stations)))) > said:
            announce(f"{step}, {(said := percent)}%")

    announce(step)
    return react(line, orders, friction, planner, count)


def variation_of(line: Line, orders: Sequence[Order]) -> float:
    """The `variation` that accounts for how far times stray from standard, incidents included."""
    index, spread = LineIndex(line), {task.id for task in line.tasks if task.deviation is None}
    jobs = [
        (index.durations(order.options)[task], job)
        for order in orders
        for task, job in order.jobs.items()
        if task in spread
    ]
    strayed = sum((job.takes - due) ** 2 for due, job in jobs)
    return sqrt(strayed / (sum(due**2 for due, _ in jobs) or 1))
