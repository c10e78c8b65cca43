"""CSV and its cousins."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from taktline.formats.tables.code_page import ADVICE, decode_table
from taktline.formats.tables.sheet import Cells, Exact, Sheet, Unreadable, too_many_rows
from taktline.formats.text import undecodable
from taktline.line.errors import brief
from taktline.line.fields import as_seen

SEPARATOR_LINE = re.compile(r'"?sep=([^\w\r\n"])', re.IGNORECASE)
_POINTED = re.compile(r"-?\d+\.\d{3}")
_ROWS_TO_TRY = 200
_MOST_LINES_IN_A_ROW = 100


class Record(NamedTuple):
    lines: slice
    texts: Sequence[str] = ()
    fault: str | None = None


def read_delimited(
    data: bytes, known_headings: Callable[[list[str]], int], most_rows: int
) -> Sheet:
    """The separator is the one that reveals the most known headings in one row."""
    lines = io.StringIO(as_seen(decode_table(data)), newline=None).readlines()

    def headings(separator: str) -> tuple[int, int]:
        rows = islice(_rows(lines, separator), _ROWS_TO_TRY)
        return max(((known_headings(row.texts), len(row.texts)) for row in rows), default=(0, 0))

    if lines and (declared := SEPARATOR_LINE.match(lines[0])):
        separator, lines = declared[1], lines[1:]  # Excel does not count that line either
    else:
        separator = max(",;\t|", key=headings)
    rows = list(islice(_rows(lines, separator), most_rows + 1))
    if len(rows) > most_rows:
        raise too_many_rows(most_rows)
    return Sheet("", rows, separator=separator)


def records(lines: list[str], separator: str) -> Iterator[Record]:
    """One for each row, the empty ones too, with its cells as they were typed."""
    start = 0
    while start < len(lines):
        if not lines[start].strip(separator + "\r\n"):  # Excel may write a million of these
            yield Record(slice(start, start := start + 1))
            continue
        rest = lines[start : start + _MOST_LINES_IN_A_ROW]
        reader = csv.reader(rest, delimiter=separator, skipinitialspace=True, strict=True)
        try:
            texts, fault, length = next(reader), None, reader.line_num
        except csv.Error:
            # A stray quote must not swallow the rows below it.
            (texts, fault), length = _alone(lines[start], separator), 1
        yield Record(slice(start, start := start + length), texts, fault)


def _rows(lines: list[str], separator: str) -> Iterator[Cells]:
    for number, record in enumerate(records(lines, separator), start=1):
        texts = [_cell(text, separator) for text in record.texts]
        if any(texts) and not texts[0].startswith("```"):  # pasted with its code fence
            yield Cells(number, texts, record.fault)


def _alone(line: str, separator: str) -> tuple[list[str], str | None]:
    if len(line) > csv.field_size_limit():
        return [line[:100]], f"longer than {csv.field_size_limit():,} characters"
    texts = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return texts, "a quote is never closed" if line.count('"') % 2 else None


def _cell(text: str, separator: str) -> str:
    text = text.strip().strip("\0\ufeff\u200b")
    if undecodable(text) is not None:
        shown = brief(text.encode(errors="replace").decode())
        return Unreadable(f"{shown} is not UTF-8, and its code page cannot be told; {ADVICE}")
    # Where the comma separates, it is not the decimal mark.
    return Exact(text) if separator == "," and _POINTED.fullmatch(text) else text
