"""Memory for the kernel. Allocating it outlasts most searches, so compiled ones pass it on."""

import ctypes
from collections.abc import Sequence
from mmap import ACCESS_COPY, mmap
from struct import pack_into
from typing import NamedTuple, cast

from taktline.rebalancer.kernel.draft import Draft, Row
from taktline.rebalancer.kernel.search import FORK_ENTRY
from taktline.rebalancer.kernel.windows import TRAIL_ENTRY
from taktline.rebalancer.native import FIELDS, Record

_MOST_SPARE = 100_000
_ROWS = [name for name, is_row in FIELDS.items() if is_row]
_LINKS = {"given", "successors", "predecessors", "apart", "awaited", "watched"}
_GRIDS = {"allowed": 1, "trail": TRAIL_ENTRY, "forks": FORK_ENTRY}
"""The rows that may need an entry for each task at each station, and the size of an entry."""


class _Lengths(NamedTuple):
    plain: int
    """Of a row with an entry for each task, or for each station."""
    links: int
    grid: int

    def of(self, row: str) -> int:
        if row in _GRIDS:
            return self.grid * _GRIDS[row]
        return self.links if row in _LINKS else self.plain


class _Shared(Record):
    """A draft whose memory the compiled kernel shares."""

    lengths: _Lengths


_idle: list[_Shared] = []


def take(tasks: int, stations: int, given: list[int], *, compiled: bool) -> Draft:
    """A draft that holds `given`. Its other fields may hold anything."""
    # Every entry on either stack narrows some window by a station or more.
    plain, links, grid = max(tasks, stations) + 1, len(given), (tasks + 1) * stations
    if not compiled:
        return _interpreted(_Lengths(plain, links, grid), given)
    try:
        record = _idle.pop()
    except IndexError:
        record = _shared(_Lengths(plain, links, grid))
    has = record.lengths
    if has.plain < plain or has.links < links or has.grid < grid:
        ample = (length + min(length, _MOST_SPARE) for length in (plain, links, grid))
        record = _shared(_Lengths(*map(max, has, ample)))
    fill(record.given, given)
    return cast(Draft, record)


def release(draft: object) -> None:
    if isinstance(draft, _Shared):
        _idle.append(draft)


def fill(row: Row, numbers: Sequence[int]) -> None:
    if isinstance(row, memoryview):
        pack_into(f"{len(numbers)}q", row, 0, *numbers)
    else:
        row[: len(numbers)] = numbers


def plan_of(draft: Draft) -> list[int]:
    plan = draft.plan[: draft.tasks]
    return plan.tolist() if isinstance(plan, memoryview) else list(plan)


def _interpreted(lengths: _Lengths, given: list[int]) -> Draft:
    draft = Draft()
    # A list would take memory for the worst case, and pages would limit numbers to 64 bits.
    rows = {r: {} if r in _GRIDS else [0] * lengths.of(r) for r in _ROWS}
    vars(draft).update(dict.fromkeys(FIELDS, 0), **rows | {"given": given})
    return draft


def _shared(lengths: _Lengths) -> _Shared:
    # This is room for the worst case, of which only the pages in use take memory.
    pages = mmap(-1, 8 * sum(map(lengths.of, _ROWS)), access=ACCESS_COPY)
    record, memory = _Shared(), memoryview(pages).cast("q")
    record.lengths = lengths
    for name in sorted(_ROWS, key=lengths.of):
        row, memory = memory[: lengths.of(name)], memory[lengths.of(name) :]
        setattr(record, name, row)
        setattr(record, f"{name}_at", ctypes.addressof(ctypes.c_int64.from_buffer(row)))
    return record
