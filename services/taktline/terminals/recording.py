"""Adds a line's history to the terminals worker's commit."""

from taktline.history.recorder import HistoryRecorder
from taktline.runtime.message_log import Command
from taktline.runtime.store import saving

HISTORY = "history"
"""Its records lie apart from the screens', which every copy of the service holds in memory."""


def recording(line: str, recorder: HistoryRecorder) -> list[Command]:
    return saving(HISTORY, line, recorder.flush())
