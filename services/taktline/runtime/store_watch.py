"""Asks Redis again and again whether it can keep a plant's state, and says why not."""

import asyncio
import logging
from collections.abc import Sequence

from redis import ResponseError

from taktline.runtime.health import STARTING, Health
from taktline.runtime.message_log import Command, Unavailable
from taktline.runtime.store import Store, key

logger = logging.getLogger(__name__)

PART = "redis"
_LOOK_EVERY = 0.5
_FULL_AT = 0.9
"""The rest of `maxmemory` is for handling the events that have been accepted."""
_EVICTED = key("evicted")
_REFUSALS = {
    "read only replica": "Redis is a read-only replica: give the address of the primary",
    "MISCONF": "Redis cannot write to its disk, which may be full",
    "good replicas": "Redis has fewer replicas than its min-replicas-to-write",
    "PUBLISH": "Redis denies us our channels: allow this user +publish +subscribe &taktline:*",
    "permission": "Redis denies this user a command or a key; the log names it",
}


class StoreWatch:
    def __init__(self, store: Store, health: Health, probes: Sequence[Command] = ()) -> None:
        """`probes` are commands that change nothing, and that this process must be allowed."""
        self._store, self._health, self._probes = store, health, probes
        self._evictions: int | None = None
        self._may_evict = self._has_evicted = False

    async def serve(self) -> None:
        self._health.report(PART, STARTING)
        told = None
        while True:
            try:
                cause = detail = await self._look()
            except Unavailable as error:
                detail = str(error)
                known = (said for sign, said in _REFUSALS.items() if sign in detail)
                cause = next(known, "Redis does not answer, or refuses us; the log has its words")
            if cause and cause != told:
                logger.error("%s", detail, extra={"part": PART})
            self._health.report(PART, told := cause, public=True)
            await asyncio.sleep(_LOOK_EVERY)

    async def _look(self) -> str | None:
        store = self._store
        await store.connections.follow_sentinels()
        facts = await self._facts()
        limit = int(facts.get("maxmemory", 0))
        used = int(facts.get("used_memory", 0)) - int(facts.get("mem_not_counted_for_evict", 0))
        store.is_full = 0 < _FULL_AT * limit <= used
        policy = facts.get("maxmemory_policy", "")
        self._count_evictions(int(facts.get("evicted_keys", 0)), policy, limit)

        await store.write([*self._probes, *[("SET", _EVICTED, 1)] * self._has_evicted])
        self._has_evicted &= self._may_evict  # until then, the mark itself may be evicted
        if facts.get("role") == "slave":
            return "Redis is a replica, and will drop our writes: give the address of the primary"
        version, evicted = await store.call("MGET", key("format"), _EVICTED)
        if self._may_evict:
            return f"Redis may evict our keys ({policy}): set maxmemory-policy noeviction"
        if evicted:
            return (
                "Redis has evicted keys, so state may be lost: restore a backup, or go on "
                f"without it by deleting the key {_EVICTED}"
            )
        if version is None:
            logger.error("Redis has lost the plant's state, and the lines go on without it")
            await store.open()
        if store.is_full:
            return f"Redis has used {_FULL_AT:.0%} of its maxmemory, so posts are refused: raise it"
        return None

    def _count_evictions(self, evictions: int, policy: str, limit: int) -> None:
        before, could = self._evictions, self._may_evict
        self._may_evict = bool(limit) and policy.startswith("allkeys")
        if before is None:
            before = 0 if self._may_evict else evictions
        # A `volatile` policy takes only keys that expire, and no state does.
        if evictions > before and (could or not policy.startswith("volatile")):
            self._has_evicted = True
        self._evictions = evictions

    async def _facts(self) -> dict[str, str]:
        try:
            text = (await self._store.call("INFO")).decode(errors="replace")
        except Unavailable as error:
            if isinstance(error.__cause__, ResponseError):  # this user may be denied INFO
                return {}
            raise
        return dict(row.split(":", 1) for row in text.splitlines() if ":" in row)
