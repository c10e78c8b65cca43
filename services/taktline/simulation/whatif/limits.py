"""What a comparison cannot judge on a given line, and what it assumes instead."""

from collections.abc import Iterator

from taktline.line.fields import Mode
from taktline.line.model import Line
from taktline.line.units import counted
from taktline.simulation.orders import Conditions
from taktline.simulation.whatif.recorded import Recording


def limits(
    line: Line, mode: Mode, conditions: Conditions, recording: Recording, *, drawn: bool
) -> Iterator[str]:
    """`drawn` says that the products came from no log and no order list."""
    orders = recording.orders
    if recording.fitted:
        yield "The history tells when each list ended, but not which of its tasks took the time."
    elif not line.reports_tasks:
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
    if mode == "shadow":
        yield (
            "The line is in shadow mode, so as it is set it moves nothing. "
            "Every other policy of Taktline's is in automatic mode."
        )
    if mode == "advisory":
        yield "A supervisor is taken to approve every move at once. Any delay will save less."
    if line.relief:
        yield "The line's relief operators work only in the table of relief."
