"""Keeps a process's parts running, and knows which of them cannot serve."""

import asyncio
import logging
import random
import time
from collections.abc import Awaitable, Callable

from taktline.runtime.message_log import Unavailable
from taktline.runtime.store import Fenced

logger = logging.getLogger(__name__)

STARTING = "starting"
_FIRST_PAUSE = 0.05
_LONGEST_PAUSE = 2.0
_LONGEST_STOP = 7


class Health:
    def __init__(self) -> None:
        self.troubles: dict[str, str] = {}
        self.public_causes: dict[str, str] = {}
        """The troubles that anyone may read: they name no address, user or path."""

    def report(self, part: str, trouble: str | None, *, public: bool = False) -> None:
        self.public_causes.pop(part, None)
        if trouble is not None:
            self.troubles[part] = trouble
            if public:
                self.public_causes[part] = trouble
        elif self.troubles.pop(part, STARTING) != STARTING:
            logger.info("%s is running again", part, extra={"part": part})

    async def started(self) -> None:
        """Wait until every part is either running or known to be in trouble."""
        await asyncio.sleep(0.01)
        while STARTING in self.troubles.values():
            await asyncio.sleep(0.01)

    async def keep_running(self, part: str, run: Callable[[], Awaitable[None]]) -> None:
        """Run a part, and again with back-off whenever it fails. It reports itself well."""
        self.report(part, STARTING)
        pause = _FIRST_PAUSE
        try:
            while True:
                began = time.monotonic()
                try:
                    await run()
                except Exception as error:
                    self._note(part, error)
                lasted = time.monotonic() - began > 5 * _LONGEST_PAUSE
                pause = _FIRST_PAUSE if lasted else min(2 * pause, _LONGEST_PAUSE)
                await asyncio.sleep(pause * random.uniform(0.5, 1))
        finally:
            self.troubles.pop(part, None)

    def _note(self, part: str, error: BaseException) -> None:
        while isinstance(error, BaseExceptionGroup):
            error = error.exceptions[0]
        trouble = "another worker took its partition" if isinstance(error, Fenced) else str(error)
        if self.troubles.get(part, STARTING) == STARTING or not isinstance(error, Unavailable):
            foreseen = isinstance(error, Unavailable | Fenced)
            logger.warning(
                "%s stopped: %s",
                part,
                trouble,
                exc_info=None if foreseen else error,
                extra={"part": part},
            )
        self.report(part, trouble)


async def stop(task: asyncio.Task[None]) -> None:
    task.cancel()
    # A library may swallow a cancellation that lands as its own timeout ends.
    while not (await asyncio.wait([task], timeout=_LONGEST_STOP))[0]:
        task.cancel()
