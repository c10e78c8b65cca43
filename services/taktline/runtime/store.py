"""The services' state in Redis, and the one commit that changes it."""

import asyncio
import logging
from collections.abc import AsyncGenerator, AsyncIterator, Iterable, Sequence
from contextlib import asynccontextmanager, suppress
from functools import lru_cache
from typing import Any
from urllib.parse import quote

from pydantic import BaseModel
from redis import RedisError, ResponseError

from taktline.line.errors import InputError
from taktline.line.logic import Effects, Records
from taktline.runtime.message_log import Command, Unavailable
from taktline.runtime.packing import pack, unpack
from taktline.runtime.redis_connections import PATIENCE, Connections
from taktline.runtime.settings import Settings

logger = logging.getLogger(__name__)

FORMAT = 3
JOURNAL_LENGTH = 20_000
_REPLICA_PATIENCE_MS = 1_000
_PAGE = 1_000
_MOST_ARGUMENTS = 2_000  # Lua unpacks at most 8,000

# Runs the commands only if the cursor is still at the revision that the worker knows.
_COMMIT = """
if ARGV[1] ~= '' and (redis.call('HGET', KEYS[1], 'revision') or '0') ~= ARGV[1] then return 0 end

-- Redis does not roll a script back, so whatever it would deny must be found before any write.
local i = 3
while i <= #ARGV do
    local size, allowed = tonumber(ARGV[i]), true
    if redis.acl_check_cmd then
        allowed = redis.acl_check_cmd(unpack(ARGV, i + 1, i + math.min(size, 5)))
    elseif ARGV[i + 1] == 'PUBLISH' then
        allowed = type(redis.pcall('PUBLISH', ARGV[i + 2], '')) == 'number'
    end
    if not allowed then
        local command = ARGV[i + 1] .. ' ' .. ARGV[i + 2]
        return redis.error_reply('NOPERM this user has no permission for ' .. command)
    end
    i = i + size + 1
end

-- At maxmemory, Redis lets a script go on if its first write takes no memory.
if ARGV[2] == '1' then redis.call('HDEL', KEYS[1], '') end
i = 3
while i <= #ARGV do
    local size = tonumber(ARGV[i])
    redis.call(unpack(ARGV, i + 1, i + size))
    i = i + size + 1
end
return 1
"""

# A script, because at maxmemory Redis refuses a transaction even if it only reads.
_SNAPSHOT = """
local saved = {}
for i, name in ipairs(KEYS) do saved[i] = redis.call('HGETALL', name) end
redis.call('PUBLISH', ARGV[1], ARGV[2])
return saved
"""


class Fenced(Exception):
    """Another worker has committed since this one loaded its state."""


class Cursor(BaseModel):
    """How far a service has come in one partition."""

    revision: int = 0
    positions: dict[str, str] = {}
    serials: dict[str, int] = {}


@lru_cache(maxsize=4096)
def key(*parts: str) -> str:
    return ":".join(["taktline", *(quote(part, safe="") for part in parts)])


class Store:
    def __init__(self, url: str, settings: Settings) -> None:
        self.connections = Connections(url, settings)
        self.is_full = False
        """As `StoreWatch` last found it."""
        self._was_empty: bool | None = None
        self._has_committed: set[str] = set()

    async def call(self, *command: str | bytes | int) -> Any:
        async with _answering():
            return (await self.connections.call(command))[0]

    async def open(self) -> None:
        """Check that we can read what is stored, and that the server will keep what we store."""
        stored = int(await self.call("GET", key("format")) or 0)
        if self._was_empty is None:
            self._was_empty = not stored
        if stored < FORMAT:  # from here on, an older release must refuse what it would misread
            await self.write([("SET", key("format"), FORMAT)])
        if stored > FORMAT:
            raise InputError(
                f"the stored state has format {stored}, and this Taktline reads up to {FORMAT}: "
                "run the newer version that wrote it"
            )
        for setting, wanted in ("appendonly", "yes"), ("appendfsync", "always"):
            try:
                found = await self.call("CONFIG", "GET", setting)
            except Unavailable as error:
                if isinstance(error.__cause__, ResponseError):  # hosted servers often hide CONFIG
                    return
                raise
            if found and found[1].decode() != wanted:
                logger.warning("Redis can lose acknowledged events: set %s %s", setting, wanted)

    async def close(self) -> None:
        await self.connections.close()

    async def cursor(self, worker: str) -> Cursor:
        saved = await self.call("HGET", key("cursor", worker), "cursor")
        return Cursor.model_validate_json(saved) if saved else Cursor()

    def is_new_to(self, worker: str) -> bool:
        """Whether this process found the store empty, and has tried no commit for the worker."""
        return bool(self._was_empty) and worker not in self._has_committed

    async def records(self, service: str, line: str) -> Records:
        return _records(await self.call("HGETALL", key("state", service, line)))

    def journal(self, line: str) -> AsyncGenerator[bytes]:
        """A line's outputs, newest first."""
        return self.newest_first(key("journal", line))

    async def newest_first(self, name: str) -> AsyncGenerator[bytes]:
        given: set[bytes] = set()  # new entries push those of one page onto the next
        start, size = 0, 4  # most readers want only the last few
        while page := await self.call("LRANGE", name, start, start + size - 1):
            for entry in page:
                if entry not in given:
                    yield entry
            given.update(page)
            start, size = start + size, min(8 * size, _PAGE)

    async def commit(self, worker: str, cursor: Cursor, commands: Iterable[Command]) -> None:
        """Move a worker to `cursor` and run the commands: all of it, or none."""
        name = key("cursor", worker)
        self._has_committed.add(worker)
        move = "HSET", name, "revision", cursor.revision, "cursor", cursor.model_dump_json()
        # It may pass maxmemory: only commits remove the events that fill the memory.
        script = _script([move, *commands], name, str(cursor.revision - 1), past_limit=True)
        if not await self.call(*script):
            raise Fenced(worker)

    async def write(self, commands: Iterable[Command]) -> None:
        """For the little that a process needs in order to run, even at maxmemory."""
        await self.call(*_script(commands, past_limit=True))

    async def admit(self, commands: Iterable[Command]) -> None:
        """For new events, which must fit in maxmemory, and must outlast a failover."""
        script = _script(commands, past_limit=False)
        if not (wanted := self.connections.successors):
            await self.call(*script)
            return
        async with _answering():
            _, copies = await self.connections.call(script, ("WAIT", wanted, _REPLICA_PATIENCE_MS))
        if copies < wanted:
            raise Unavailable("a replica of Redis has not confirmed the events")

    def announcing(self, service: str, news: bytes) -> Command:
        return "PUBLISH", self._channel(service), news

    def _channel(self, service: str) -> str:
        # Unlike keys, channels are shared by all the databases of a server.
        database = self.connections.database
        return key("changes", service, str(database)) if database else key("changes", service)

    async def announcements(self, service: str) -> AsyncGenerator[bytes]:
        """What a service's commits announce. The first is empty, and means 'listening'."""
        async with _answering():
            connection = await self.connections.take()

        async def probe() -> None:
            # A link that died without a word must not pass for a quiet line.
            while True:
                await asyncio.sleep(PATIENCE / 2)
                with suppress(RedisError):
                    await connection.send_command("PING", check_health=False)

        probing = asyncio.create_task(probe())
        try:
            async with _answering():
                await connection.send_command("SUBSCRIBE", self._channel(service))
                await connection.read_response()
            yield b""
            while True:
                async with _answering():
                    note = await connection.read_response()
                if note[0] == b"message":
                    yield note[2]
        finally:
            probing.cancel()
            await self.connections.discard(connection)

    async def snapshot(self, service: str, lines: Sequence[str], mark: bytes) -> list[Records]:
        """The lines' records at one instant, at which `mark` is announced."""
        names = [key("state", service, line) for line in lines]
        saved = await self.call("EVAL", _SNAPSHOT, len(names), *names, self._channel(service), mark)
        return list(map(_records, saved))


def _records(flat: Sequence[bytes]) -> Records:
    return dict(zip(map(bytes.decode, flat[::2]), map(unpack, flat[1::2]), strict=True))


def _script(
    commands: Iterable[Command],
    cursor: str = key("cursor"),
    revision: str = "",
    *,
    past_limit: bool,
) -> Command:
    flat: list[str | bytes | int] = []
    for command in commands:
        flat.append(len(command))
        flat += command
    return "EVAL", _COMMIT, 1, cursor, revision, int(past_limit), *flat


def saving(service: str, line: str, effects: Effects, *, packed: bool = False) -> list[Command]:
    """The commands that save one line's changed records and add to its journal."""
    name = key("state", service, line)
    saved: list[str | bytes] = []
    gone: list[str | bytes] = []
    for record, value in effects.records.items():
        if value is None:
            gone.append(record)
        else:
            saved += record, pack(value) if packed else value
    commands = [*in_parts("HSET", name, saved), *in_parts("HDEL", name, gone)]
    if effects.journal:
        journal = key("journal", line)
        commands += in_parts("LPUSH", journal, effects.journal)
        commands.append(("LTRIM", journal, 0, JOURNAL_LENGTH - 1))
    return commands


def in_parts(verb: str, name: str, values: Sequence[str | bytes]) -> list[Command]:
    starts = range(0, len(values), _MOST_ARGUMENTS)
    return [(verb, name, *values[start : start + _MOST_ARGUMENTS]) for start in starts]


def trimming(stream: str, through: str) -> Command:
    time, _, number = through.partition("-")
    return "XTRIM", stream, "MINID", f"{time}-{int(number) + 1}"


@asynccontextmanager
async def _answering() -> AsyncIterator[None]:
    try:
        async with asyncio.timeout(PATIENCE):
            yield
    except TimeoutError:
        raise Unavailable(f"Redis gave no answer in {PATIENCE} s") from None
    except (RedisError, OSError) as error:
        raise Unavailable(f"Redis: {error}") from error
