"""A first pass over a workbook, for what calamine neither limits nor tells.

It builds every sheet as a full grid, gives error cells as empty ones, and drops number formats.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import reduce
from posixpath import join, normpath
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from defusedxml.ElementTree import iterparse

from taktline.formats.tables.sheet import too_many_rows
from taktline.formats.text import MEGABYTE
from taktline.line.errors import InputError, brief

MOST_CELLS = 5_000_000
MOST_UNPACKED = 100 * MEGABYTE

_ADDRESS = re.compile(r"([A-Z]{1,3})(\d{1,9})")
_BUILT_IN_FORMATS = {"2": "0.00", "20": "h:mm", "45": "mm:ss", "47": "mm:ss.0"}
NOT_COMPUTED = "a formula with no result; open the workbook and save it"

Position = tuple[int, int]


@dataclass(slots=True)
class Survey:
    faults: dict[Position, str] = field(default_factory=dict)
    formats: dict[Position, str] = field(default_factory=dict)
    cells: int = 0
    characters: int = 0


def refuse_huge(unpacked: int) -> None:
    if unpacked > MOST_UNPACKED:
        raise InputError(f"unpacks to over {MOST_UNPACKED // MEGABYTE} MB, the limit")


def refuse_wide(cells: int, sheet: str) -> None:
    if cells > MOST_CELLS:
        raise InputError(
            f"spans over {MOST_CELLS:,} cells, the limit; "
            f"look for a stray cell far from the table in sheet {brief(sheet)}"
        )


def survey(archive: ZipFile, most_rows: int) -> dict[str, Survey | None]:
    """Each sheet's, or None for a hidden one. Refuses a workbook that would fill the memory."""
    shared = _elements(archive, "xl/sharedStrings.xml", "si")
    lengths = [sum(map(len, text.itertext())) for text in shared]
    formats = _formats(archive)
    sheets: dict[str, Survey | None] = {}
    characters = cells = 0
    for name, member, visible in sheet_members(archive):
        rows = _elements(archive, member, "row")
        found = sheets[name] = _survey(rows, formats, lengths, most_rows) if visible else None
        if found:
            refuse_huge(characters := characters + found.characters)
            refuse_wide(cells := cells + found.cells, name)
    return sheets


def sheet_members(archive: ZipFile) -> Iterator[tuple[str, str, bool]]:
    """Each sheet's name, its file in the archive, and whether it is visible."""
    paths = {
        link.get("Id"): normpath(join("/xl", link.get("Target", ""))).lstrip("/")
        for link in _elements(archive, "xl/_rels/workbook.xml.rels", "Relationship")
    }
    for sheet in _elements(archive, "xl/workbook.xml", "sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        visible = sheet.get("state", "visible") == "visible"
        yield sheet.attrib["name"], member_named(archive, paths[link]) if visible else "", visible


def member_named(archive: ZipFile, member: str) -> str:
    return next(_members(archive, member), member)


def _survey(
    rows: Iterator[Element], formats: list[str], lengths: list[int], most_rows: int
) -> Survey:
    found = Survey()
    y = height = width = filled = 0
    for row in rows:
        y, x = int(row.get("r", y + 1)), 0
        if (filled := filled + any(map(len, row))) > most_rows:
            raise too_many_rows(most_rows)
        for cell in row:
            y, x = position(cell.attrib["r"]) if "r" in cell.attrib else (y, x + 1)
            if not len(cell):
                continue
            height, width = max(height, y), max(width, x)
            kind, value = cell.get("t"), cell.findtext("{*}v")
            if kind == "s" and value:
                found.characters += lengths[int(value)]
            elif kind == "e":
                found.faults[y - 1, x - 1] = f"holds the error {brief(value)}"
            elif kind != "str" and not value and cell.find("{*}f") is not None:
                found.faults[y - 1, x - 1] = NOT_COMPUTED
            elif formats and (code := formats[int(cell.get("s", 0))]):
                found.formats[y - 1, x - 1] = code
    found.cells = height * width
    return found


def position(address: str) -> Position:
    if not (match := _ADDRESS.fullmatch(address)):
        raise ValueError(f"a cell has the address {brief(address)}")
    return int(match[2]), reduce(lambda x, letter: x * 26 + ord(letter) - ord("@"), match[1], 0)


def _formats(archive: ZipFile) -> list[str]:
    """The number format of each cell style."""
    codes = _BUILT_IN_FORMATS | {
        own.get("numFmtId", ""): own.get("formatCode", "")
        for group in _elements(archive, "xl/styles.xml", "numFmts")
        for own in group
    }
    return [
        codes.get(style.get("numFmtId", ""), "")
        for group in _elements(archive, "xl/styles.xml", "cellXfs")
        for style in group
    ]


def _members(archive: ZipFile, member: str) -> Iterator[str]:
    """As loosely as calamine looks."""
    wanted = member.replace("\\", "/").lower()
    return (name for name in archive.namelist() if name.replace("\\", "/").lower() == wanted)


def _elements(archive: ZipFile, member: str, tag: str) -> Iterator[Element]:
    for name in _members(archive, member):
        with archive.open(name) as xml:
            for _, element in iterparse(xml, forbid_dtd=True):
                if element.tag.rpartition("}")[2] == tag:
                    yield element
                    element.clear()
