"""Turns a range of a line's input log into a log that `replay` reads."""

import asyncio
import zlib
from collections.abc import AsyncGenerator, Sequence
from datetime import date, datetime, time, timedelta
from itertools import takewhile
from typing import NamedTuple
from zoneinfo import ZoneInfo

from pydantic import TypeAdapter

from taktline.line.errors import InputError, brief
from taktline.line.fields import LocalTime
from taktline.line.inputs import Begin, Header, row_of
from taktline.line.model import Line
from taktline.line.units import to_instant, to_time
from taktline.runtime.input_log import Segment, segment_data, segments_of, timed_rows
from taktline.runtime.store import Store

_TIME: TypeAdapter[datetime] = TypeAdapter(LocalTime)
_EARLIEST, _LATEST = -(2**62), 2**62


class Range(NamedTuple):
    """Instants on the line's clock. `until` is the first that lies outside."""

    since: int
    until: int


def read_times(since: str | None, until: str | None, zone: str | None, flag: str = "") -> Range:
    """Each is a time or a whole day, in `zone` if it has none. `flag` starts their names."""

    def read(text: str, name: str, *, end: bool) -> int:
        try:
            if len(text := text.strip()) <= len("2026-03-02"):
                moment = datetime.combine(date.fromisoformat(text) + timedelta(days=end), time())
            else:
                moment = _TIME.validate_python(text)
        except (ValueError, OverflowError):
            cause = f"should be like 2026-03-02 or 2026-03-02T06:00, got {brief(text)}"
            raise InputError(f"{flag}{name}: {cause}") from None
        if moment.tzinfo is not None:
            return to_instant(moment)
        # Where the clocks go back, a time comes twice, and the range takes in both.
        both = (moment.replace(tzinfo=ZoneInfo(zone or "UTC"), fold=fold) for fold in (0, 1))
        return (max if end else min)(map(to_instant, both))

    start = read(since, "since", end=False) if since else _EARLIEST
    end = read(until, "until", end=True) if until else _LATEST
    if end <= start:
        raise InputError(f"{flag}until: {until} is not after {since}")
    return Range(start, end)


async def export(store: Store, editions: Sequence[Line], times: Range) -> AsyncGenerator[bytes]:
    """JSON Lines, a segment at a time. The last of `editions` is the line as it is served."""
    line = editions[-1].id
    segments = await segments_of(store, line)
    lacking = segments and not segments[0].first and times.since < segments[0].time
    kept_from = to_time(segments[0].time) if lacking else None
    yield _joined([row_of(Header(line=line, kept_from=kept_from, editions=tuple(editions)))])

    chosen, begun = _covering(segments, times), False
    for segment in chosen:
        state, *rows = await _rows(store, line, segment)
        # A clock that was led astray comes back, so the range ends at its last row, not its first.
        while segment is chosen[-1] and rows and rows[-1][0] >= times.until:
            rows.pop()
        texts = [text for _, text in rows]
        if not begun:
            before = sum(1 for _ in takewhile(lambda row: row[0] < times.since, rows))
            if begun := before < len(rows):
                yield _joined([state[1], *texts[:before], row_of(Begin()), *texts[before:]])
        elif texts:
            yield _joined([state[1], *texts] if segment.restart else texts)


def _joined(rows: list[bytes]) -> bytes:
    return b"\n".join(rows) + b"\n"


def _covering(segments: list[Segment], times: Range) -> list[Segment]:
    earlier = sum(1 for _ in takewhile(lambda segment: segment.time < times.since, segments))
    chosen = segments[max(0, earlier - 1) :]
    while chosen and chosen[-1].time >= times.until:
        chosen.pop()
    return chosen


async def _rows(store: Store, line: str, segment: Segment) -> list[tuple[int, bytes]]:
    place = f"the input log of line {line}"
    if not (data := await segment_data(store, line, segment)):
        raise InputError(f"{place} dropped its oldest part during the export; try again")
    try:
        return await asyncio.to_thread(timed_rows, data)
    except (zlib.error, ValueError) as error:
        raise InputError(f"{place} is damaged after {to_time(segment.time)}: {error}") from None
