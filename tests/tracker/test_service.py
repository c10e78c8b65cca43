"""The service tells a line of an outage only when there was one."""

import asyncio
from unittest.mock import AsyncMock, Mock

from taktline.tracker.service import TrackerWorker
from tests.support.plant import as_line, small_line


def told_of_an_outage(worker):
    messages = []
    worker.add_own(messages, caught_up=True)
    return any(tick.outage for tick in messages)


def test_a_start_is_an_outage_and_a_new_line_file_is_not():
    store = AsyncMock(**{"records.return_value": {}, "call.return_value": 0})
    runtime = Mock(store=store, **{"log.partition_of.return_value": 0})
    worker, told = TrackerWorker(runtime, 0), []
    for name in "Before", "After":
        runtime.lines = {"small": as_line(small_line(name=name))}
        asyncio.run(worker.load())
        assert "small" in worker.logic
        told.append(told_of_an_outage(worker))
    assert told == [True, False]
