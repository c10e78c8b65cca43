"""Takes up changed line files and token files while the services run."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Mapping
from pathlib import Path

from taktline.formats.line_file import read_line
from taktline.line.errors import InputError
from taktline.runtime.access import Access
from taktline.runtime.message_log import Unavailable
from taktline.runtime.settings import Where
from taktline.runtime.tokens import read_grants
from taktline.runtime.worker import Runtime

logger = logging.getLogger(__name__)

_LOOK_EVERY = 0.5


async def watch_files(
    runtime: Runtime, access: Access, line_files: Mapping[Where, str], tokens: Where | None
) -> None:
    """`line_files` gives the id of the line that each file held at the start."""

    async def take_line(file: Where) -> None:
        line = await asyncio.to_thread(read_line, file)
        if line.id != line_files[file]:
            raise InputError(f"{file}: id: {line_files[file]} can be renamed only with a restart")
        if line != runtime.lines[line.id]:
            await runtime.lines.put(line)
            logger.info("line %s changed; products on it finish as they began", line.id)

    async def take_tokens(file: Where) -> None:
        access.replace(read_grants(file))

    takers: dict[Where, Callable[[Where], Awaitable[None]]] = dict.fromkeys(line_files, take_line)
    if tokens:
        takers[tokens] = take_tokens
    taken = {file: _mark(file) for file in takers}
    seen = dict(taken)
    while True:
        await asyncio.sleep(_LOOK_EVERY)
        for file, take in takers.items():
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
