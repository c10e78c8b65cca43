"""Keeps what a line's tracker has handled, so that it can be exported and replayed.

The log is a series of segments. Each opens with a copy of the tracker's state, so the oldest can be
dropped. A segment is a Redis list whose items, joined, are one deflate stream. That holds a row to
a line, after the time on the line's clock and a space.
"""

import zlib
from dataclasses import dataclass

from taktline.line.inputs import Requested, State, event_rows, row_of
from taktline.line.logic import Effects
from taktline.line.messages import Batch, Message, Proposal, Tick
from taktline.line.model import Line
from taktline.line.stored import RecordType, opening
from taktline.line.units import DAY
from taktline.runtime.message_log import Command, wall_clock
from taktline.runtime.store import Store, key

FORMAT = 1
_SEGMENT_BYTES = 256_000
_MOST_UNWRITTEN = 1_000
_WINDOW_BITS, _MEMORY_LEVEL = 13, 5
"""These keep each line's compressor to about 50 kB."""


@dataclass(slots=True)
class Segment:
    number: int
    opened: int
    """On the host's clock. A segment takes inputs for at most a day."""
    time: int
    """The line's clock in its copy of the state."""
    first: bool
    """Nothing came before it."""
    restart: bool
    """The tracker went back to its stored state here."""
    size: int = 0
    """In bytes. It is stored once the next segment opens."""


_SEGMENT = RecordType(Segment)


async def segments_of(store: Store, line: str) -> list[Segment]:
    """Oldest first."""
    index = await store.records("inputs", line)
    with opening(f"the input log of line {line}", index, FORMAT):
        segments = [_SEGMENT.read(index, name) for name in index if name != "format"]
    return sorted(segments, key=lambda segment: segment.number)


async def segment_data(store: Store, line: str, segment: Segment) -> bytes:
    """Empty if the segment has been dropped."""
    return b"".join(await store.call("LRANGE", _key(line, segment), 0, -1))


def timed_rows(data: bytes) -> list[tuple[int, bytes]]:
    """Each row, with its time."""
    lines = zlib.decompressobj(-zlib.MAX_WBITS).decompress(data).splitlines()
    return [(int(time), row) for time, _, row in (line.partition(b" ") for line in lines)]


class InputLog:
    """It lives as long as one tracker, and counts its commands as done, as the tracker does."""

    def __init__(self, store: Store, service: str, line: Line, now: int) -> None:
        self._store, self._service, self._line = store, service, line
        self._index = key("state", "inputs", line.id)
        self._most_bytes = round(line.input_megabytes * 1_000_000)
        self._segments: list[Segment] | None = None
        self._stream: zlib._Compress | None = None
        self._full_at = 0
        self._unwritten: list[tuple[int, Batch | Proposal | Tick]] = []
        self._idle: Tick | None = None
        """The last of the unwritten inputs, if it is a tick at which nothing was due."""
        self._time, self._saved = now, True
        """As of the last write: the line's clock, and whether the state was saved too."""
        self.numbering: Tick | None = None
        """The tracker has handled it, but it is not in the state, so every segment repeats it."""

    def add(self, message: Message, now: int, *, due: bool) -> None:
        """Note a message that has been handled. Ticks at which nothing was `due` become one."""
        if not (self._line.input_days and isinstance(message, Batch | Proposal | Tick)):
            return
        if not isinstance(message, Tick) or due or message.step or message.outage:
            self._idle = None
        else:
            if self._idle:
                self._unwritten.pop()
                elapsed = self._idle.elapsed + message.elapsed
                message = message.model_copy(update={"elapsed": elapsed})
            self._idle = message
        self._unwritten.append((now, message))

    async def commands(self, effects: Effects) -> list[Command]:
        """What to add to the commit of these effects."""
        if self._segments is None:
            self._segments = await segments_of(self._store, self._line.id)
            for last in self._segments[-1:]:
                last.size = len(await segment_data(self._store, self._line.id, last))
        segments, wall, commands = self._segments, wall_clock(), []
        if self._is_worth_writing(effects):
            if self._needs_segment(segments, wall):
                commands += await self._open(segments, wall)
            commands.append(self._append(segments[-1], self._take_rows(effects)))
            commands += self._drop_beyond_size(segments)
        kept = self._line.input_days
        while segments and (not kept or wall > segments[0].opened + (kept + 1) * DAY):
            commands += self._drop_oldest(segments)
        return commands

    def _is_worth_writing(self, effects: Effects) -> bool:
        """Ticks that changed nothing wait for a commit that is made anyway."""
        inputs = self._unwritten
        changed = effects.records or effects.messages or len(inputs) >= _MOST_UNWRITTEN
        return bool(inputs and (changed or any(not isinstance(m, Tick) for _, m in inputs)))

    def _needs_segment(self, segments: list[Segment], wall: int) -> bool:
        if not (self._stream and segments) or wall > segments[-1].opened + DAY:
            return True
        # The stored state is the truest copy of the tracker just after it was saved.
        return segments[-1].size >= self._full_at * (1 if self._saved else 2)

    async def _open(self, segments: list[Segment], wall: int) -> list[Command]:
        records = await self._store.records(self._service, self._line.id)
        segments.append(
            Segment(
                number=segments[-1].number + 1 if segments else 1,
                opened=wall,
                time=self._time,
                first=not records,
                restart=self._stream is None,
            )
        )
        self._stream = zlib.compressobj(wbits=-_WINDOW_BITS, memLevel=_MEMORY_LEVEL)
        rows: list[State | Tick] = [State.of(self._line, records), *filter(None, [self.numbering])]
        copy = self._append(segments[-1], [(self._time, row_of(row)) for row in rows])
        self._full_at = segments[-1].size + min(_SEGMENT_BYTES, self._most_bytes // 8)
        listed = (("HSET", self._index, s.number, _SEGMENT.dump(s)) for s in segments[-2:])
        return [("HSET", self._index, "format", FORMAT), *listed, copy]

    def _take_rows(self, effects: Effects) -> list[tuple[int, bytes]]:
        inputs, self._unwritten, self._idle = self._unwritten, [], None
        self._time, self._saved = inputs[-1][0], bool(effects.records)
        requested = Requested.among(effects.messages)
        rows = [(inputs[0][0], row_of(requested))] if requested.numbers else []
        for time, message in inputs:
            texts = event_rows(message) if isinstance(message, Batch) else [row_of(message)]
            rows += ((time, text) for text in texts)
        return rows

    def _append(self, segment: Segment, rows: list[tuple[int, bytes]]) -> Command:
        assert self._stream
        data = self._stream.compress(b"".join(b"%d %s\n" % row for row in rows))
        data += self._stream.flush(zlib.Z_SYNC_FLUSH)
        segment.size += len(data)
        return "RPUSH", _key(self._line.id, segment), data

    def _drop_beyond_size(self, segments: list[Segment]) -> list[Command]:
        commands, total = [], sum(segment.size for segment in segments)
        while total > self._most_bytes and len(segments) > 1:
            total -= segments[0].size
            commands += self._drop_oldest(segments)
        return commands

    def _drop_oldest(self, segments: list[Segment]) -> list[Command]:
        oldest = segments.pop(0)
        return [("UNLINK", _key(self._line.id, oldest)), ("HDEL", self._index, oldest.number)]


def _key(line: str, segment: Segment) -> str:
    return key("inputs", line, str(segment.number))
