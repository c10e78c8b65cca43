"""The lines that a process serves, as their files stand now."""

from collections.abc import Iterable, Iterator, Mapping

from taktline.line.model import Line
from taktline.runtime.store import Store, key

_EDITIONS_KEPT = 10


async def served_editions(store: Store, line: str) -> list[Line]:
    """The latest few, oldest first."""
    saved = await store.call("LRANGE", key("editions", line), 0, -1)
    return list(map(Line.model_validate_json, saved))


class Catalog(Mapping[str, Line]):
    def __init__(self, store: Store) -> None:
        self._store = store
        self._editions: dict[str, list[Line]] = {}
        self.revision = 0
        """Grows with each change, for those who keep something built from the lines."""
        self.refusals: dict[str, str] = {}
        """By line: why its file, as it stands now, is refused."""

    async def put(self, line: Line) -> None:
        """Serve this edition from now on. Earlier ones are remembered: their products go on."""
        name, source = key("editions", line.id), line.model_dump_json(exclude_defaults=True)
        await self._store.write(
            [
                ("LREM", name, 0, source),
                ("RPUSH", name, source),
                ("LTRIM", name, -_EDITIONS_KEPT, -1),
            ]
        )
        saved = await self._store.call("LRANGE", name, 0, -1)
        earlier = [Line.model_validate_json(text) for text in saved if text.decode() != source]
        self._editions[line.id] = [*earlier, line]
        self.revision += 1

    def editions(self, *lines: str) -> Iterable[Line]:
        """Of these lines, or of all: oldest first."""
        return [edition for line in lines or self for edition in self._editions[line]]

    def __getitem__(self, line: str) -> Line:
        return self._editions[line][-1]

    def __iter__(self) -> Iterator[str]:
        return iter(self._editions)

    def __len__(self) -> int:
        return len(self._editions)
