"""Devices' messages that are not JSON: URL-encoded forms, and exports of Impinj's ItemTest."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from urllib.parse import parse_qsl

from pydantic import JsonValue
from pydantic_core import from_json

from taktline.formats.json_rows import Row
from taktline.formats.text import undecodable

FORM = re.compile(r"\s*[\w%][\w.%+\[\]-]{0,200}=")
ITEMTEST = re.compile(r"//[^\n]{0,2000}(\n//[^\n]{0,2000}){0,20}?\bTimestamp\W+EPC\b")
_MOST_FIELDS = 10_000
_MOST_COLUMNS = 20
"""ItemTest writes about ten, and those that we read come first."""


def form_rows(lines: Iterable[str]) -> Iterator[Row]:
    """One form a line. Speedway Connect may leave the line breaks within a value unescaped."""
    start, form = 1, list[str]()
    for number, text in enumerate(lines, start=1):
        if FORM.match(text):
            if form:
                yield _form(start, "".join(form))
            start, form = number, [text]
        elif form:
            form.append(text)
    if form:
        yield _form(start, "".join(form))


def _form(number: int, text: str) -> Row:
    place, text = f"line {number}", text.strip()
    if undecodable(text) is not None:
        return Row(place, text.encode(errors="replace").decode(), "not UTF-8 text")
    try:
        pairs = parse_qsl(text, True, errors="strict", max_num_fields=_MOST_FIELDS)
    except UnicodeDecodeError:
        return Row(place, text, "a field of the form is not UTF-8 text")
    except ValueError:
        return Row(place, text, f"a form may have {_MOST_FIELDS:,} fields")
    if {"field_names", "field_values"} <= dict(pairs).keys():
        return Row(place, _speedway(dict(pairs)))
    fields: dict[str, list[JsonValue]] = {}
    for name, value in pairs:
        fields.setdefault(name, []).append(_json_or_text(value))
    return Row(place, {name: v[0] if len(v) == 1 else v for name, v in fields.items()})


def _json_or_text(text: str) -> JsonValue:
    value: JsonValue = text
    if text.startswith(("{", "[")):
        with suppress(ValueError):
            value = from_json(text, allow_inf_nan=False)
    return value


def _speedway(form: dict[str, str]) -> JsonValue:
    """The table in its `field_values` becomes the list that it sends as JSON."""
    delimiter = form.pop("field_delim", "").strip('"') or ","
    ending = form.pop("line_ending", "").strip('"') or "\n"
    names = re.findall(r"\w+", form.pop("field_names"))
    rows = form.pop("field_values").replace(ending, "\n").splitlines()
    reads: list[JsonValue] = [_cells(names, row, delimiter) for row in rows if row.strip()]
    return {name: value.strip('"') for name, value in form.items()} | {"tag_reads": reads}


def itemtest_rows(lines: Iterable[str]) -> Iterator[Row]:
    """Its settings and its headings are in comments, and each other line is a read."""
    names: list[str] = []
    reader: dict[str, JsonValue] = {}
    for number, text in enumerate(map(str.strip, lines), start=1):
        place = f"line {number}"
        if undecodable(text) is not None:
            yield Row(place, text.encode(errors="replace").decode(), "not UTF-8 text")
        elif not text.startswith("//"):
            if text:  # where the comma is the decimal mark, semicolons separate
                yield Row(place, reader | _cells(names, text, ";" if ";" in text else ","))
        elif named := re.search(r"ReaderName=([^,;]+)", text):
            reader = {"ReaderName": named[1].strip()}
        elif ITEMTEST.match(text):
            names = re.findall(r"\w+", text)[:_MOST_COLUMNS]


def _cells(names: list[str], row: str, delimiter: str) -> dict[str, JsonValue]:
    cells = (cell.strip().strip('"') for cell in row.split(delimiter, len(names)))
    return dict(zip(names, cells, strict=False))
