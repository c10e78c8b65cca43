"""A run in which one station is slow for a while, as with a trainee or a worn tool."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import cycle, islice

from taktline.line.index import LineIndex
from taktline.line.model import Line
from taktline.simulation.orders import Order
from taktline.simulation.whatif.figures import SlowStation, outcomes
from taktline.simulation.whatif.policies import Run
from taktline.simulation.whatif.trial import Friction, Slowdown, Trial, carry_out, react
from taktline.wiring.direct import rebalancer

_USUAL_TAKTS = 20
"""The line first runs for so long at its usual pace, and learns it."""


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
    first = max(min(_USUAL_TAKTS, len(orders)), len(line.stations))
    again = enumerate(islice(cycle(orders), first + takts))
    orders = [replace(order, product=f"P{number}", carrier=None) for number, order in again]
    slowed = replace(friction, slowdown=Slowdown(station, 1 + slow_by, range(first, first + takts)))
    first_product = first - LineIndex(line).place[station]

    def while_slow(trial: Trial) -> Trial:
        return replace(
            trial,
            stops=trial.stops[first : first + takts],
            moves=trial.moves[first_product:],
            changes=trial.changes[first_product:],
        )

    runs = [Run("no_reaction", while_slow(carry_out(line, orders, slowed, {})))]
    for run in settings:
        announce("a slow station")
        trial = react(run.applied_to(line), orders, slowed, rebalancer)
        runs.append(replace(run, trial=while_slow(trial)))
    return SlowStation(
        station=station, slow_by=slow_by, takts=takts, outcomes=outcomes(runs, takts)
    )
