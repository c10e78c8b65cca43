"""Connections to the Redis at an address, or to the primary that Sentinels name."""

import asyncio
from contextlib import suppress
from typing import Any
from urllib.parse import parse_qsl, unquote, urlsplit

from hiredis import pack_command
from redis import ConnectionError as RedisConnectionError
from redis import ReadOnlyError, RedisError
from redis.asyncio import BlockingConnectionPool, ConnectionPool
from redis.asyncio.connection import AbstractConnection
from redis.asyncio.retry import Retry
from redis.asyncio.sentinel import Sentinel, SentinelConnectionPool
from redis.backoff import NoBackoff

from taktline.line.errors import InputError
from taktline.runtime.message_log import Command
from taktline.runtime.settings import Settings
from taktline.runtime.tls import WAIVED, client_context

PATIENCE = 5
_SENTINEL_PATIENCE = 1
"""Short, so that there is time left to ask the next one."""
_SENTINEL_PORT = 26379


class Connections:
    def __init__(self, url: str, settings: Settings) -> None:
        scheme = url.partition("://")[0]
        # Whoever called knows whether a command is safe to repeat.
        shared: dict[str, Any] = {"protocol": 2, "retry": Retry(NoBackoff(), 0)}
        if scheme.startswith("rediss"):
            shared["ssl_exclude_verify_flags"] = [WAIVED]
            if settings.redis_ca:
                client_context(settings.redis_ca, "--redis-ca")
                shared["ssl_ca_certs"] = str(settings.redis_ca)
        elif settings.redis_ca:
            raise InputError("--redis-ca needs a rediss:// address")
        options = shared | {
            "password": settings.redis_password,
            "max_connections": 10_000,
            "socket_connect_timeout": PATIENCE,
            "socket_timeout": None,
        }
        self._pool: ConnectionPool
        if scheme in ("redis+sentinel", "rediss+sentinel"):
            self._pool = _sentinel_pool(url, options, shared)
        else:
            try:
                self._pool = BlockingConnectionPool.from_url(url, **options)
            except ValueError as error:
                raise InputError(f"--redis: {error}") from None
        self.database: int = self._pool.connection_kwargs.get("db", 0)
        self._idle: list[AbstractConnection] = []
        self._primary: object = None
        self.successors = 0
        """How many replicas the Sentinels might promote, when they were last asked."""

    async def call(self, *commands: Command) -> list[Any]:
        """The replies to commands that are sent in turn on one connection."""
        # On a bare connection: the client's own packing and bookkeeping cost more than the trip.
        packed = [pack_command(command) for command in commands]  # type: ignore[arg-type]
        connection = self._idle.pop() if self._idle else await self.take()
        try:
            await connection.send_packed_command(packed, check_health=False)
            replies = [await connection.read_response() for _ in commands]
        except BaseException as error:
            # If the server has gone, or is a replica now, the idle connections are no better.
            lost = isinstance(error, ConnectionError | RedisConnectionError | ReadOnlyError)
            spoilt, self._idle = (
                ([connection, *self._idle], []) if lost else ([connection], self._idle)
            )
            for each in spoilt:
                await self.discard(each)
            raise
        self._idle.append(connection)
        return replies

    async def take(self) -> AbstractConnection:
        return await self._pool.get_connection()  # type: ignore[no-untyped-call,no-any-return]

    async def discard(self, connection: AbstractConnection) -> None:
        await connection.disconnect(nowait=True)
        await self._pool.release(connection)

    async def follow_sentinels(self) -> None:
        """For some seconds a former primary still takes writes, and then it drops them."""
        if not isinstance(self._pool, SentinelConnectionPool):
            return
        try:
            async with asyncio.timeout(PATIENCE):
                # In this order, a failover in between only makes us wait for too many replicas.
                successors = await _successors(self._pool)
                primary = await self._pool.get_master_address()  # type: ignore[no-untyped-call]
        except (RedisError, TimeoutError):
            return  # the primary that we have may well outlive its Sentinels
        former, self._primary = self._primary, primary
        if former not in (None, primary):
            await self._pool.disconnect()
        self.successors = successors

    async def close(self) -> None:
        await self._pool.disconnect()
        if isinstance(self._pool, SentinelConnectionPool):
            for sentinel in self._pool.sentinel_manager.sentinels:
                await sentinel.aclose()


async def _successors(pool: SentinelConnectionPool) -> int:
    """The primary cannot tell us: to it, a promoted replica looks like one that has died."""
    for sentinel in pool.sentinel_manager.sentinels:
        with suppress(RedisError):
            return sum(
                "promoted" in replica["flags"]
                or (replica["flags"], replica["master-link-status"]) == ("slave", "ok")
                for replica in await sentinel.sentinel_slaves(pool.service_name)
            )
    raise RedisConnectionError("no Sentinel answers")


def _sentinel_pool(url: str, options: dict[str, Any], shared: dict[str, Any]) -> ConnectionPool:
    # No message quotes the address, since it may hold a password.
    try:
        scheme, _, rest = url.partition("://")
        place, _, path = rest.partition("/")
        login, _, hosts = place.rpartition("@")
        path, _, query = path.partition("?")
        name, _, database = path.rstrip("/").partition("/")
        given = dict(parse_qsl(query, strict_parsing=True))
        theirs = {field: given.pop(f"sentinel_{field}", None) for field in ("username", "password")}
        split = [urlsplit(f"//{host}") for host in hosts.split(",")]
        addresses = [(one.hostname or "", one.port or _SENTINEL_PORT) for one in split]
        if given or not name or not all(host.encode("idna") for host, _ in addresses):
            raise ValueError
        options["db"] = int(database or 0)
    except ValueError:
        raise InputError(
            "--redis: should be like redis+sentinel://user:password@host1:26379,host2:26379/NAME/0"
        ) from None
    user, _, password = map(unquote, login.partition(":"))
    options |= {"username": user or None, "password": password or options["password"]}
    secure = scheme.startswith("rediss")
    patience = dict.fromkeys(("socket_timeout", "socket_connect_timeout"), _SENTINEL_PATIENCE)
    sentinels = Sentinel(addresses, sentinel_kwargs=shared | theirs | patience | {"ssl": secure})
    return SentinelConnectionPool(unquote(name), sentinels, ssl=secure, **options)  # type: ignore[no-untyped-call]
