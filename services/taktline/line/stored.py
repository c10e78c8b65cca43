"""Reading a service's stored records strictly, so that nothing in them is dropped unsaid."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Generic, TypeVar

from pydantic import TypeAdapter, ValidationError

from taktline.line.errors import InputError, explain
from taktline.line.logic import Records

T = TypeVar("T")


class RecordType(Generic[T]):
    """The type of a JSON record. To rename a field, give it its stored name as an alias."""

    def __init__(self, kind: type[T], *, compressed: bool = False) -> None:
        self._adapter, self._compressed = TypeAdapter(kind), compressed

    def read(self, records: Records, name: str, default: bytes = b"") -> T:
        """`default` stands in for an absent record. An unknown key, at any depth, is an error."""
        saved = records.get(name, default)
        try:
            text = zlib.decompress(saved) if self._compressed else saved
            return self._adapter.validate_json(text, extra="forbid")
        except ValidationError as error:
            raise InputError(f"stored record {name}: {explain(error)}") from None
        except zlib.error as error:
            raise InputError(f"stored record {name}: {error}") from None

    def dump(self, value: T, *, exclude_defaults: bool = False) -> bytes:
        text = self._adapter.dump_json(value, by_alias=True, exclude_defaults=exclude_defaults)
        return zlib.compress(text) if self._compressed else text


def check_version(what: str, records: Records, newest: int) -> None:
    """The record `format` holds the version of the others. Without it, they have format 1."""
    if (stored := int(records.get("format", 1))) > newest:
        raise InputError(
            f"{what} has format {stored}, and this Taktline reads up to {newest}: "
            "run the newer version that wrote it"
        )


@contextmanager
def opening(what: str, records: Records, newest: int) -> Iterator[None]:
    """Check the version, and name `what` in the error of any record that cannot be read."""
    check_version(what, records, newest)
    try:
        yield
    except InputError as error:
        raise InputError(f"{what}: {error}") from None
