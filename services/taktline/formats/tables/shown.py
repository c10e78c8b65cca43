"""A workbook's values as the text that its author saw."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta

from taktline.formats.tables.sheet import Cells, Exact, Sheet, Unreadable
from taktline.line.fields import as_seen

_PADDED = re.compile(r"0{1,20}(?:\.(0{1,9}))?")
_LARGEST_EXACT = 1e15


def sheet_of(
    name: str, grid: dict[int, list[str]], merged: Iterable[tuple[int, int, int]]
) -> Sheet:
    """`merged` has each such cell's column, and its first and last rows. All count from 0."""
    rows = {y: texts for y, texts in sorted(grid.items()) if any(texts)}
    spans, last = [], max(rows, default=0)
    for x, top, bottom in merged:
        if bottom > top and x < len(rows.get(top, ())):
            spans.append((x, range(top + 1, min(bottom, last) + 2)))
            # A station merged down over its tasks belongs to each of them.
            for y in filter(rows.__contains__, range(top + 1, min(bottom, last) + 1)):
                place(rows, y, x, rows[top][x])
    return Sheet(name, [Cells(y + 1, texts) for y, texts in rows.items()], merged=tuple(spans))


def place(grid: dict[int, list[str]], y: int, x: int, text: str) -> None:
    texts = grid.setdefault(y, [])
    texts += [""] * (x + 1 - len(texts))
    texts[x] = text


def shown(value: object, number_format: str) -> str:
    match value:
        case bool():
            return str(value).lower()
        case int() | float():
            return _number(value, number_format)
        case datetime():
            return value.isoformat()
        case date():
            return f"{value}T00:00:00"
        case time():
            since_midnight = datetime.combine(date.min, value) - datetime.min  # noqa: DTZ901
            return _clock(since_midnight, number_format.lower())
        case timedelta():
            return _clock(value, number_format.lower())
    return as_seen(str(value)).strip()


def _number(value: float, number_format: str) -> str:
    if not abs(value) < _LARGEST_EXACT:
        return Unreadable(f"{value:g} has lost digits in Excel; format the column as text")
    # The ids 010 and 1.10 keep the zeros that their format shows.
    if padded := _PADDED.fullmatch(number_format):
        text = f"{value:0{len(number_format)}.{len(padded[1] or '')}f}"
        if float(text) == value:
            return Exact(text)
    return Exact(f"{value:.15g}")


def _clock(length: timedelta, number_format: str) -> str:
    """Typing 1:30 makes Excel store an hour and a half. Only the format recalls what was typed."""
    if length < timedelta():
        return f"-{_clock(-length, number_format)}"
    minutes, milliseconds = divmod(round(length.total_seconds() * 1000), 60_000)
    seconds = f"{milliseconds / 1000:06.3f}".removesuffix(".000")
    if "s" in number_format and "h" not in number_format:
        return f"{minutes}:{seconds}"
    if "h" in number_format and "s" not in number_format and not milliseconds:
        return f"{minutes // 60}:{minutes % 60:02}"
    return f"{minutes // 60}:{minutes % 60:02}:{seconds}"
