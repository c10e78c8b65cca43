"""Edits CSV in its own encoding and separator. A row with no edit stays as it was typed."""

import csv
import io
import re
from collections.abc import Sequence
from datetime import timedelta

from taktline.formats.tables.code_page import code_page
from taktline.formats.tables.delimited import SEPARATOR_LINE, records
from taktline.formats.tables.writing.edits import SheetEdits, Value, Written, clock, figure
from taktline.line.errors import InputError, brief


def edit_delimited(data: bytes, edits: SheetEdits, separator: str, mark: str | None) -> Written:
    encoding = code_page(data)
    lines = io.StringIO(data.decode(encoding, "surrogateescape"), newline="").readlines()
    ending = next((line[len(line.rstrip("\r\n")) :] for line in lines), "") or "\n"
    if not lines[-1].endswith(("\r", "\n")):
        lines[-1] += ending
    written = [lines.pop(0)] if SEPARATOR_LINE.match(lines[0]) else []
    rows = list(records(lines, separator))
    mark = mark or _mark_in([text for row in rows for text in row.texts], separator)

    def edited(texts: Sequence[str], values: dict[int, Value]) -> str:
        cells = [*texts, *[""] * (max(values, default=-1) + 1 - len(texts))]
        for column, value in values.items():
            cells[column] = _text(value, separator, mark)
        # With both kinds of line end given, a cell that holds either is quoted.
        csv.writer(line := io.StringIO(), delimiter=separator).writerow(cells)
        return line.getvalue().removesuffix("\r\n") + ending

    for number, row in enumerate(rows, start=1):
        written += [edited(row.texts, edits[number])] if number in edits else lines[row.lines]
    written += [edited([], edits.get(n, {})) for n in range(len(rows) + 1, max(edits) + 1)]
    try:
        return Written("".join(written).encode(encoding, "surrogateescape"))
    except UnicodeEncodeError as error:
        raise InputError(f"{encoding} has no {brief(error.object[error.start])}") from None


def _mark_in(texts: list[str], separator: str) -> str:
    """The decimal mark of most of the file's fractions, or else the usual one."""
    marks = [match[1] for text in texts if (match := re.fullmatch(r"\d+([.,])\d+", text))]
    if separator == "," or not marks:
        return "," if separator == ";" else "."
    return max(".,", key=marks.count)


def _text(value: Value, separator: str, mark: str) -> str:
    if isinstance(value, str):
        return value
    text = clock(value) if isinstance(value, timedelta) else figure(value)
    if separator != "," and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text):
        text += "0"  # or it could be taken for thousands
    return text.replace(".", mark)
