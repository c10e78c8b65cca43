"""Recorded events, in whichever format the file has."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice

from pydantic_core import to_jsonable_python

from taktline.formats.epcis.events import unpacked
from taktline.formats.epcis.xml import xml_rows
from taktline.formats.event_table import table_events
from taktline.formats.json_rows import Row, json_rows
from taktline.formats.reader_text import FORM, ITEMTEST, form_rows, itemtest_rows
from taktline.formats.tables.sheet import is_table
from taktline.formats.text import File, open_text, read_start
from taktline.line.errors import InputError
from taktline.line.model import Line


def read_log(file: File, line: Line) -> Iterator[Row]:
    if is_table(file) and not ITEMTEST.match(read_start(file)):
        yield from table_events(file, line)
        return
    with open_text(file) as text:
        try:
            yield from text_rows(text)
        except InputError as error:
            raise InputError(f"{file}: {error}") from None


def given_rows(events: Iterable[object]) -> Iterator[Row]:
    """The rows of events that a program gives, as dicts or models."""
    for number, event in enumerate(events, start=1):
        yield from unpacked([Row(f"event {number}", to_jsonable_python(event, fallback=repr))])


def text_rows(lines: Iterable[str]) -> Iterator[Row]:
    """One row for each event or message in JSON, JSON Lines, EPCIS XML or a reader's own text."""
    lines, start = iter(lines), []
    for text in lines:
        start.append(text)
        if text.strip():
            break
    first = start[-1] if start else ""
    if first.startswith("//"):
        start += islice(lines, 20)
    if first.lstrip().startswith("<"):
        yield from xml_rows("".join(chain(start, lines)).lstrip())
    elif FORM.match(first):
        yield from form_rows(chain(start, lines))
    elif ITEMTEST.match("".join(start).lstrip()):
        yield from itemtest_rows(chain(start, lines))
    else:
        yield from unpacked(json_rows(chain(start, lines)))
