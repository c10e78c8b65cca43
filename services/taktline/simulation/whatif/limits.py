"""What a comparison cannot judge on a given line, and what it assumes instead."""

from collections.abc import Iterator

from taktline.line.model import Line
from taktline.line.units import counted
from taktline.simulation.orders import Conditions
from taktline.simulation.whatif.recorded import Recording


def limits(
    line: Line, conditions: Conditions, recording: Recording, *, drawn: bool
) -> Iterator[str]:
    """`drawn` says that the products came from no log and no order list."""
    orders = recording.orders
    if not line.reports_tasks:
        yield (
            "This line does not report every task, so how its times really vary is not known. "
            f"Delay is taken to be pressed for {conditions.delays_on(line):.0%} of incidents; "
            "try other shares with --delays."
        )
    if drawn and line.mix:
        yield (
            "Models are drawn by their shares, in random order. A levelled sequence may stop "
            "less; try yours with --orders."
        )
    if line.mix and (unknown := sum(order.model is None for order in orders)):
        yield f"The plain task times stand in for {counted(unknown, 'product')} of no known model."
    if any(station.drift for station in line.stations):
        yield "Foresight plans without using drift, so a policy may stop less than it does."
