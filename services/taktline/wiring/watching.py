"""Takes up changed line files and token files while the services run."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Sequence
from functools import partial
from pathlib import Path

from taktline.formats.line_file import read_line, read_lines
from taktline.line.errors import InputError
from taktline.line.model import Line
from taktline.runtime.access import Access
from taktline.runtime.message_log import Unavailable
from taktline.runtime.settings import Where
from taktline.runtime.tokens import misplaced, read_grants
from taktline.runtime.worker import Runtime

logger = logging.getLogger(__name__)

_LOOK_EVERY = 0.5


class Files:
    """The line files and the token file, as they were last read."""

    def __init__(self, lines: Sequence[Where], tokens: Where | None) -> None:
        # Marked before they are read, so that no change can fall between the two.
        self._marks = {file: _mark(file) for file in [*lines, *filter(None, [tokens])]}
        self.lines: dict[Where, Line] = dict(zip(lines, read_lines(lines), strict=True))
        self._tokens, self.grants = tokens, read_grants(tokens) if tokens else None

    async def store_lines(self, runtime: Runtime) -> None:
        """Bring the catalog up to date with the files, even if they change meanwhile."""
        for file in self.lines:
            while (line := self.lines[file]) != runtime.lines.get(line.id):
                await runtime.lines.put(line)

    async def watch(self, runtime: Runtime, access: Access) -> None:
        async def take_line(file: Where) -> None:
            name = self.lines[file].id
            try:
                line = await asyncio.to_thread(read_line, file)
                if line.id != name:
                    raise InputError(f"{file}: id: {name} can be renamed only with a restart")
            except InputError as error:
                runtime.lines.refusals[name] = str(error)
                raise
            runtime.lines.refusals.pop(name, None)
            self.lines[file] = line
            # A service that still waits for Redis has no catalog yet.
            if line != runtime.lines.get(name, line):
                await runtime.lines.put(line)
                logger.info("line %s changed; products on it finish as they began", name)

        async def take_tokens(file: Where) -> None:
            self.grants = read_grants(file)
            access.replace(self.grants)
            warn_of_misplaced_tokens()

        def warn_of_misplaced_tokens() -> None:
            lines = {line.id: line for line in self.lines.values()}
            for grant in self.grants or () if lines else ():
                if fault := misplaced(grant, lines):
                    logger.warning("token %s opens no screen here: %s", grant.name, fault)

        warn_of_misplaced_tokens()
        follow = partial(self._follow, runtime)
        # Apart, so that a line which waits for Redis does not keep a revoked token valid.
        await asyncio.gather(
            follow(list(self.lines), take_line),
            follow([self._tokens] if self._tokens else [], take_tokens),
        )

    async def _follow(
        self, runtime: Runtime, files: list[Where], take: Callable[[Where], Awaitable[None]]
    ) -> None:
        taken, seen = self._marks, dict(self._marks)
        while files:
            await asyncio.sleep(_LOOK_EVERY)
            for file in files:
                before, seen[file] = seen[file], _mark(file)
                # Two looks must agree: half a file can be a valid line that lacks its last tasks.
                if seen[file] == taken[file] or seen[file] != before:
                    continue
                refused = runtime.metrics.refused_files.labels(str(file))
                try:
                    await take(file)
                    refused.set(0)
                except InputError as error:
                    logger.error("a changed file is refused, and its last version stays: %s", error)
                    refused.set(1)
                except Unavailable:
                    continue
                taken[file] = seen[file]


def _mark(file: Where) -> tuple[int, ...]:
    try:
        status = Path(file).stat()
    except OSError:
        return ()
    return status.st_ino, status.st_mtime_ns, status.st_size
