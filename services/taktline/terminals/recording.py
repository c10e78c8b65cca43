"""Adds a line's history to the terminals worker's commit."""

from itertools import chain

from taktline.history.recorder import HistoryRecorder
from taktline.runtime.message_log import Command
from taktline.runtime.store import key

HISTORY = "history"
"""Its records lie apart from the screens', which every copy of the service holds in memory."""

_PER_COMMAND = 1_000  # Lua unpacks at most 8,000 arguments


def recording(line: str, recorder: HistoryRecorder) -> list[Command]:
    name, records = key("state", HISTORY, line), recorder.flush().records
    saved: list[Command] = [
        (record, value) for record, value in records.items() if value is not None
    ]
    gone: list[Command] = [(record,) for record, value in records.items() if value is None]
    return [
        (verb, name, *chain.from_iterable(parts[start : start + _PER_COMMAND]))
        for verb, parts in (("HSET", saved), ("HDEL", gone))
        for start in range(0, len(parts), _PER_COMMAND)
    ]
