"""The messages that wait for a line in trouble, so that the other lines need not wait with them."""

from collections.abc import Sequence

from pydantic_core import to_json

from taktline.line.messages import MESSAGE, Message
from taktline.runtime.message_log import Command
from taktline.runtime.store import Store, in_parts, key

MOST_WAITING = 100_000
_MOST_AT_ONCE = 1_000


class Backlog:
    """It counts its commands as done, since a worker whose commit fails is thrown away."""

    def __init__(self, store: Store, service: str, line: str) -> None:
        self._store, self._name = store, key("backlog", service, line)
        self.length = 0

    async def load(self) -> None:
        self.length = await self._store.call("LLEN", self._name)

    @property
    def room(self) -> int:
        return max(0, MOST_WAITING - self.length)

    async def oldest(self) -> list[Message]:
        if not self.length:
            return []
        saved = await self._store.call("LRANGE", self._name, 0, _MOST_AT_ONCE - 1)
        return list(map(MESSAGE.validate_json, saved))

    def adding(self, messages: Sequence[Message]) -> list[Command]:
        self.length += len(messages)
        return in_parts("RPUSH", self._name, list(map(to_json, messages)))

    def removing(self, count: int) -> list[Command]:
        self.length -= count
        return [("LTRIM", self._name, count, -1)] if count else []
