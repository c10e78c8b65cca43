"""Keeps the latest stays of each line's products, for their histories."""

from datetime import datetime
from typing import NamedTuple

from pydantic_core import to_json

from taktline.formats.epcis.history import Stay
from taktline.line.messages import Passage
from taktline.line.stored import RecordType
from taktline.runtime.message_log import Command
from taktline.runtime.store import Store, key

_FOR_THE_PLANT = 500_000
_MOST_A_LINE, _LEAST_A_LINE = 100_000, 5_000


class _Row(NamedTuple):
    product: str
    station: str
    arrived: datetime
    left: datetime
    tasks: list[str]
    inferred: bool


_ROW = RecordType(_Row)


def keeping(line: str, passages: list[Passage], lines: int) -> list[Command]:
    """One list a line, which Redis compresses. A key for each product would take far more."""
    if not passages:
        return []
    name, kept = key("stays", line), max(_LEAST_A_LINE, min(_MOST_A_LINE, _FOR_THE_PLANT // lines))
    rows = (
        _Row(p.product, p.station, p.arrived, p.left, [w.task for w in p.tasks], p.inferred)
        for p in passages
    )
    return [*(("LPUSH", name, _ROW.dump(row)) for row in rows), ("LTRIM", name, 0, kept - 1)]


async def stays_of(store: Store, line: str, product: str) -> list[Stay]:
    """Oldest first. A stay that was told again has its latest account."""
    name, quoted = key("stays", line), to_json(product)
    found: dict[object, Stay] = {}
    async for text in store.newest_first(name):
        # The list is long, so only the rows that mention the product are parsed.
        if quoted in text and (row := _ROW.read({name: text}, name)).product == product:
            found.setdefault((row.station, row.arrived), Stay.model_validate(row._asdict()))
    return sorted(found.values(), key=lambda stay: stay.arrived)
