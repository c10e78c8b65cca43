"""A run in which one station is slow for a while, as with a trainee or a worn tool."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import cycle, islice

from taktline.line.index import LineIndex
from taktline.line.model import Line
from taktline.simulation.orders import Order
from taktline.simulation.whatif.figures import SlowStation, outcomes
from taktline.simulation.whatif.policies import Run, react_with_progress
from taktline.simulation.whatif.trial import Friction, Slowdown, Trial, carry_out

_USUAL_PRODUCTS = 20
"""The station first builds so many at its usual pace, which the line learns."""


def fullest_station(line: Line, orders: Sequence[Order]) -> str:
    """The one whose operator has the most work on these products."""
    index, work = LineIndex(line), Counter[int]()
    for order in orders:
        for task, job in order.jobs.items():
            work[index.home[task]] += job.takes
    return index.stations[index.workplaces[max(work, key=work.__getitem__, default=0)].place]


def try_slow_station(
    line: Line,
    settings: Sequence[Run],
    orders: Sequence[Order],
    friction: Friction,
    *,
    station: str,
    slow_by: float,
    takts: int,
    announce: Callable[[str], None],
) -> SlowStation:
    """Each of the `settings` builds the orders again, and from their start if they run out."""
    first_product = min(_USUAL_PRODUCTS, len(orders) // 2)
    first = first_product + LineIndex(line).place[station]
    again = enumerate(islice(cycle(orders), first_product + takts))
    orders = [replace(order, product=f"P{number}", carrier=None) for number, order in again]
    slowed = replace(friction, slowdown=Slowdown(station, 1 + slow_by, range(first, first + takts)))

    def while_slow(trial: Trial) -> Trial:
        return replace(
            trial,
            stops=trial.stops[first : first + takts],
            moves=trial.moves[first_product:],
            changes=trial.changes[first_product:],
        )

    runs = [Run("no_reaction", while_slow(carry_out(line, orders, slowed, {})))]
    for run in settings:
        trial = react_with_progress(
            run.applied_to(line),
            "a slow station",
            orders=orders,
            friction=slowed,
            announce=announce,
        )
        runs.append(replace(run, trial=while_slow(trial)))
    return SlowStation(
        station=station, slow_by=slow_by, takts=takts, outcomes=outcomes(runs, takts)
    )
