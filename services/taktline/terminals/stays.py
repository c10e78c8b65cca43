"""Keeps the latest stays of each line's products, for their histories."""

from pydantic_core import from_json, to_json

from taktline.formats.epcis.history import Stay
from taktline.line.messages import Passage
from taktline.runtime.message_log import Command
from taktline.runtime.store import Store, key

_FOR_THE_PLANT = 500_000
_MOST_A_LINE, _LEAST_A_LINE = 100_000, 5_000


def keeping(line: str, passages: list[Passage], lines: int) -> list[Command]:
    """One list a line, which Redis compresses. A key for each product would take far more."""
    if not passages:
        return []
    name, kept = key("stays", line), max(_LEAST_A_LINE, min(_MOST_A_LINE, _FOR_THE_PLANT // lines))
    rows = (
        (p.product, p.station, p.arrived, p.left, [worked.task for worked in p.tasks], p.inferred)
        for p in passages
    )
    return [*(("LPUSH", name, to_json(row)) for row in rows), ("LTRIM", name, 0, kept - 1)]


async def stays_of(store: Store, line: str, product: str) -> list[Stay]:
    """Oldest first. A stay that was told again has its latest account."""
    wanted = b"[%s," % to_json(product)
    found: dict[object, Stay] = {}
    async for row in store.newest_first(key("stays", line)):
        if row.startswith(wanted):
            _, station, arrived, left, tasks, inferred = from_json(row)
            stay = Stay(station=station, arrived=arrived, left=left, tasks=tasks, inferred=inferred)
            found.setdefault((station, stay.arrived), stay)
    return sorted(found.values(), key=lambda stay: stay.arrived)
