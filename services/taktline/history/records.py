"""How one line's history is laid out in named records."""

from collections.abc import Iterator
from typing import Generic, TypeVar

from taktline.line.logic import Records
from taktline.line.stored import RecordType, check_version

FORMAT = 2
"""Format 1 lacks some kinds of row, such as those of shifts and hours, and is read as it is."""

Written = dict[str, bytes | None]
"""Changed records. None deletes one."""


T = TypeVar("T")


def check_format(line: str, records: Records) -> None:
    check_version(f"the history of line {line}", records, FORMAT)


def under(folder: str, records: Records) -> list[str]:
    start = f"{folder}/"
    return [name for name in records if name.startswith(start)]


class Recent(Generic[T]):
    """The last few of something, a record each, so that adding one writes only that one."""

    def __init__(
        self, folder: str, kind: RecordType[T], most: int, records: Records, written: Written
    ) -> None:
        self._folder, self._kind, self._most, self._written = folder, kind, most, written
        self._items = {name: records[name] for name in in_order(folder, records)}

    def __len__(self) -> int:
        return len(self._items)

    def newest_first(self) -> Iterator[tuple[str, T]]:
        return ((name, self._kind.read(self._items, name)) for name in reversed(self._items))

    def add(self, item: T) -> None:
        number = _number(next(reversed(self._items))) + 1 if self._items else 0
        name = f"{self._folder}/{number}"
        self._items[name] = self._written[name] = self._kind.dump(item, exclude_defaults=True)
        while len(self._items) > self._most:
            self.remove(next(iter(self._items)))

    def remove(self, name: str) -> None:
        self._written[name] = None
        del self._items[name]

    def take_all(self) -> list[T]:
        items = {name: self._kind.read(self._items, name) for name in self._items}
        for name in items:
            self.remove(name)
        return list(items.values())


def in_order(folder: str, records: Records) -> list[str]:
    """The names of the records of a `Recent`, oldest first."""
    return sorted(under(folder, records), key=_number)


def _number(name: str) -> int:
    return int(name.rpartition("/")[2])
