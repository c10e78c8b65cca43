"""The rows of a post's body, or of a broker's message, read within a bounded amount of memory."""

import asyncio
import re
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from typing import TypeVar

from taktline.formats.event_log import text_rows
from taktline.formats.json_rows import Row
from taktline.formats.reader_text import FORM
from taktline.formats.text import decode
from taktline.gateway.intake import MOST_EVENTS
from taktline.line.errors import InputError

T = TypeVar("T")

_MOST_CONTAINERS = 200_000
_MOST_COMMAS = 800_000
_MOST_XML_PARTS = 300_000
_LONGEST_FORM = 1_000_000
_MOST_LINES = 3 * MOST_EVENTS
_LONGEST_KEPT = 65_536
_LARGE = 65_536
_LARGE_ONES = ThreadPoolExecutor(1, "payloads")


class TooLarge(InputError):
    """A payload is past a limit, and none of it is taken."""


async def sorting(size: int, sort: Callable[[], T]) -> T:
    """Large payloads take turns in a thread: they hold up no small one, and never add up."""
    if size <= _LARGE:
        return sort()
    return await asyncio.get_running_loop().run_in_executor(_LARGE_ONES, sort)


def rows_of(payload: bytes) -> list[Row]:
    """Raises `InputError`, or its kind `TooLarge`."""
    text = decode(payload)
    _check_size(text)
    # Only a single document has so many lines, and it need not be taken apart and joined again.
    is_document = text.count("\n") > _MOST_LINES
    lines: Iterable[str] = [text] if is_document else (m[0] for m in re.finditer(".*\n|.+", text))
    rows = list(islice(text_rows(lines), MOST_EVENTS + 1))
    if len(rows) > MOST_EVENTS:
        raise TooLarge(f"a post may hold {MOST_EVENTS:,} events")
    if is_document and rows and (fault := rows[0].fault):
        raise TooLarge(f"a post of over {_MOST_LINES:,} lines must be one document; it is {fault}")
    return rows


def payload_rows(payload: bytes) -> list[Row]:
    """For a sender who hears no answer: what cannot be read becomes a row, to be kept."""
    try:
        return rows_of(payload)
    except InputError as error:
        return [Row("", payload[:_LONGEST_KEPT].decode(errors="replace"), str(error))]


def _check_size(text: str) -> None:
    """Once parsed, a small value takes a hundred times its bytes, so values are counted first."""
    if re.match(r"\s*<", text):
        parts = text.count("<") - text.count("</") + text.count("=")
        counts = [(parts, _MOST_XML_PARTS, "elements and attributes")]
    elif FORM.match(text):  # its escapes would hide what the other counts look for
        counts = [(len(text), _LONGEST_FORM, "characters of forms")]
    else:
        counts = [
            (text.count("{") + text.count("["), _MOST_CONTAINERS, "objects and lists"),
            (text.count(","), _MOST_COMMAS, "values"),
        ]
    for found, most, kind in counts:
        if found > most:
            raise TooLarge(f"a post may hold {most:,} {kind}")
