"""The services' state in Redis, and the one commit that changes it."""

import asyncio
import logging
from collections.abc import AsyncGenerator, AsyncIterator, Iterable, Sequence
from contextlib import asynccontextmanager, suppress
from functools import lru_cache
from typing import Any
from urllib.parse import quote

from hiredis import pack_command
from pydantic import BaseModel
from redis import ConnectionError as RedisConnectionError
from redis import RedisError, ResponseError
from redis.asyncio import BlockingConnectionPool, Redis
from redis.asyncio.connection import AbstractConnection
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff

from taktline.line.errors import InputError
from taktline.line.logic import Effects, Records
from taktline.runtime.message_log import Command, Unavailable
from taktline.runtime.packing import pack, unpack
from taktline.runtime.settings import Settings

logger = logging.getLogger(__name__)

FORMAT = 2
JOURNAL_LENGTH = 20_000
_PATIENCE = 5
_PAGE = 1_000
_MOST_ARGUMENTS = 2_000  # Lua unpacks at most 8,000

# Runs the commands only if the cursor is still at the revision that the worker knows.
_COMMIT = """
if ARGV[1] ~= '' and (redis.call('HGET', KEYS[1], 'revision') or '0') ~= ARGV[1] then return 0 end
local i = 2
while i <= #ARGV do
    local size = tonumber(ARGV[i])
    redis.call(unpack(ARGV, i + 1, i + size))
    i = i + size + 1
end
return 1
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
        security: dict[str, Any] = {"password": settings.redis_password}
        if settings.redis_ca:
            if not url.startswith("rediss://"):
                raise InputError("--redis-ca needs a rediss:// address")
            security["ssl_ca_certs"] = str(settings.redis_ca)
        try:
            pool = BlockingConnectionPool.from_url(
                url,
                **security,
                protocol=2,
                max_connections=10_000,
                socket_connect_timeout=_PATIENCE,
                socket_timeout=None,
                # Whoever called knows whether a command is safe to repeat.
                retry=Retry(NoBackoff(), 0),
            )
        except ValueError as error:
            raise InputError(f"--redis: {error}") from None
        self._redis = Redis.from_pool(pool)
        self._idle: list[AbstractConnection] = []

    async def call(self, *command: str | bytes | int) -> Any:
        # On a bare connection: the client's own packing and bookkeeping cost more than the trip.
        packed = pack_command(command)  # type: ignore[arg-type]
        async with _answering():
            connection = self._idle.pop() if self._idle else await self._connection()
            try:
                await connection.send_packed_command(packed, check_health=False)
                reply = await connection.read_response()
            except BaseException as error:
                lost = isinstance(error, ConnectionError | RedisConnectionError)
                # If the server has gone, the other idle connections are as dead as this one.
                spoilt, self._idle = (
                    ([connection, *self._idle], []) if lost else ([connection], self._idle)
                )
                for each in spoilt:
                    await self._discard(each)
                raise
        self._idle.append(connection)
        return reply

    async def _connection(self) -> AbstractConnection:
        return await self._redis.connection_pool.get_connection()  # type: ignore[no-untyped-call,no-any-return]

    async def _discard(self, connection: AbstractConnection) -> None:
        await connection.disconnect(nowait=True)
        await self._redis.connection_pool.release(connection)

    async def open(self) -> None:
        """Check that we can read what is stored, and that the server will keep what we store."""
        stored = int(await self.call("GET", key("format")) or 0)
        if stored < FORMAT:  # from here on, an older release must refuse what it would misread
            await self.call("SET", key("format"), FORMAT)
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
        await self._redis.aclose()

    async def cursor(self, worker: str) -> Cursor:
        saved = await self.call("HGET", key("cursor", worker), "cursor")
        return Cursor.model_validate_json(saved) if saved else Cursor()

    async def records(self, service: str, line: str) -> Records:
        flat = await self.call("HGETALL", key("state", service, line))
        return dict(zip(map(bytes.decode, flat[::2]), map(unpack, flat[1::2]), strict=True))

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
        move = "HSET", name, "revision", cursor.revision, "cursor", cursor.model_dump_json()
        if not await self._run(name, str(cursor.revision - 1), [move, *commands]):
            raise Fenced(worker)

    async def write(self, commands: Iterable[Command]) -> None:
        await self._run(key("format"), "", commands)

    async def _run(self, guard: str, revision: str, commands: Iterable[Command]) -> Any:
        flat: list[str | bytes | int] = []
        for command in commands:
            flat.append(len(command))
            flat += command
        return await self.call("EVAL", _COMMIT, 1, guard, revision, *flat)

    async def announcements(self, service: str) -> AsyncGenerator[bytes]:
        """What a service's commits announce. The first is empty, and means 'listening'."""
        async with _answering():
            connection = await self._connection()

        async def probe() -> None:
            # A link that died without a word must not pass for a quiet line.
            while True:
                await asyncio.sleep(_PATIENCE / 2)
                with suppress(RedisError):
                    await connection.send_command("PING", check_health=False)

        probing = asyncio.create_task(probe())
        try:
            async with _answering():
                await connection.send_command("SUBSCRIBE", key("changes", service))
                await connection.read_response()
            yield b""
            while True:
                async with _answering():
                    note = await connection.read_response()
                if note[0] == b"message":
                    yield note[2]
        finally:
            probing.cancel()
            await self._discard(connection)

    async def snapshot(self, service: str, lines: Sequence[str], mark: bytes) -> list[Records]:
        """The lines' records at one instant, at which `mark` is announced."""
        reads = self._redis.pipeline(transaction=True)
        for line in lines:
            reads.hgetall(key("state", service, line))
        reads.publish(key("changes", service), mark)
        async with _answering():
            *saved, _ = await reads.execute()
        return [{name.decode(): unpack(value) for name, value in each.items()} for each in saved]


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


def announcing(service: str, news: bytes) -> Command:
    return "PUBLISH", key("changes", service), news


@asynccontextmanager
async def _answering() -> AsyncIterator[None]:
    try:
        async with asyncio.timeout(_PATIENCE):
            yield
    except TimeoutError:
        raise Unavailable(f"Redis gave no answer in {_PATIENCE} s") from None
    except (RedisError, OSError) as error:
        raise Unavailable(f"Redis: {error}") from error
