"""How far a partition has been read, and how to tell that the broker still has the same records."""

from typing import NamedTuple, Self
from zlib import crc32

from aiokafka import ConsumerRecord

UNKNOWN = -1


class Position(NamedTuple):
    topic_id: str
    """A topic that was recreated has nothing to do with the offsets of the old one."""
    offset: int = -1
    """The last one that was passed."""
    epoch: int = UNKNOWN
    """The partition's leader epoch at that time."""
    record: int = UNKNOWN
    """The offset of the last record. It is lower if transactions' markers came after it."""
    checksum: int = 0
    """Of that record."""

    @classmethod
    def parse(cls, text: str) -> Self:
        """Formats 1 and 2 saved only the first two fields."""
        topic_id, *numbers = text.split(":")
        return cls(topic_id, *map(int, numbers))

    def __str__(self) -> str:
        return ":".join(map(str, self))


def checksum(record: ConsumerRecord) -> int:
    return crc32(record.value or b"", record.timestamp % 2**32)
