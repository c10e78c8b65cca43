"""Everything, on a simulated plant."""

import asyncio
import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from taktline.formats.line_file import read_line
from taktline.line.model import Line
from taktline.runtime.settings import Settings
from taktline.simulation.feed import feed
from taktline.simulation.orders import Conditions, Job, Order, draw_order
from taktline.wiring.system import running, until_interrupted

LINES = Path(__file__).parent / "lines"

# A chiller's takt is over an hour and a car's is minutes, so each has a pace that can be watched.
_SPEEDS = {"trane": 150, "cars": 9}
_FILES = "trane.yaml", "two-sided.yaml"
_TROUBLE = 0.5
_CARRIERS = 60
"""Enough for the line and for the buffer before it, where cars change places."""


def demo(
    *, seed: int = 1, on_ready: Callable[[str], object] | None = None, **settings: Any
) -> None:
    """Run two simulated lines, faster than real time, until interrupted."""
    lines = [read_line(LINES / name) for name in _FILES]
    conditions = Conditions(seed=seed, incidents=_TROUBLE)

    async def run() -> None:
        with tempfile.TemporaryDirectory(prefix="taktline-demo-") as data:
            system = running(lines, Settings(data=data, **settings), speeds=_SPEEDS)
            async with system as address:
                if on_ready:
                    on_ready(address)
                await asyncio.gather(*(plant(line, address) for line in lines))

    async def plant(line: Line, address: str) -> None:
        draw = partial(draw_for_demo, line, conditions)
        speed, buffered = _SPEEDS[line.id], bool(line.spacing)
        await feed(line, address, draw, products=None, speed=speed, seed=seed, buffered=buffered)

    until_interrupted(run)


def draw_for_demo(line: Line, conditions: Conditions, number: int) -> Order:
    """The first chiller is the worked example: all goes to plan, but for 300 s lost on T3."""
    order = draw_order(line, conditions, number)
    if line.id == "cars":
        return replace(order, carrier=f"C{(number - 1) % _CARRIERS + 1:02}")
    if number > 1:
        return order
    order = draw_order(line, Conditions(variation=0, incidents=0), number)
    order.jobs["T3"] = Job(order.jobs["T3"].takes + 300_000, incident=300_000, reported_after=0)
    return order
