"""OpenDocument spreadsheets.

Calamine would give their error cells as empty ones, lose their merged cells, and build a run of a
million like rows in full.
"""

import re
from datetime import datetime, timedelta
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from defusedxml.ElementTree import iterparse

from taktline.formats.tables.sheet import Sheet, Unreadable, too_many_rows
from taktline.formats.tables.shown import sheet_of, shown
from taktline.formats.tables.survey import NOT_COMPUTED, refuse_huge, refuse_wide
from taktline.line.errors import brief

_OFFICE, TABLE, TEXT, _STYLE = (
    f"urn:oasis:names:tc:opendocument:xmlns:{part}:1.0"
    for part in ("office", "table", "text", "style")
)
CELLS = "table-cell", "covered-table-cell"
_LENGTH = re.compile(r"(-?)P(?:(\d+)D)?T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_ERROR = re.compile(r"#[A-Z/0]+[!?]?|Err:\d+")
_SPACES = {"s": " ", "tab": "\t", "line-break": "\n"}


def is_open_document(archive: ZipFile) -> bool:
    return "content.xml" in archive.namelist()


def read_open_document(archive: ZipFile, most_rows: int) -> list[Sheet]:
    sheets: list[Sheet] = []
    hiding: set[str | None] = set()
    grid: dict[int, list[str]] = {}
    merged: list[tuple[int, int, int]] = []
    name, hidden, y, cells, characters = "", False, 0, 0, 0
    with archive.open("content.xml") as xml:
        for event, element in iterparse(xml, ("start", "end"), forbid_dtd=True):
            match event, _name(element):
                case "end", "style":
                    if any(part.get(f"{{{TABLE}}}display") == "false" for part in element):
                        hiding.add(element.get(f"{{{_STYLE}}}name"))
                case "start", "table":
                    name, grid, merged, y = element.get(f"{{{TABLE}}}name", "?"), {}, [], 0
                    hidden = element.get(f"{{{TABLE}}}style-name", "") in hiding
                case "end", "table-row":
                    texts = [] if hidden else _row(element, y, merged, name)
                    times = _count(element, "number-rows-repeated")
                    if texts:
                        if len(grid) + times > most_rows:
                            raise too_many_rows(most_rows)
                        refuse_wide(cells := cells + times * len(texts), name)
                        refuse_huge(characters := characters + times * sum(map(len, texts)))
                        grid |= {y + i: list(texts) for i in range(times)}
                    refuse_wide(y * bool(texts), name)
                    y += times
                    element.clear()
                case "end", "table":
                    sheets.append(Sheet(name, [], True) if hidden else sheet_of(name, grid, merged))
    return sheets


def _row(row: Element, y: int, merged: list[tuple[int, int, int]], sheet: str) -> list[str]:
    texts: list[str] = []
    x = 0
    for cell in (cell for cell in row if _name(cell) in CELLS):
        times = _count(cell, "number-columns-repeated")
        if _name(cell) == CELLS[0] and (text := _value(cell)):
            refuse_wide(x + times, sheet)
            texts += [""] * (x - len(texts)) + [text] * times
            merged.append((x, y, y + _count(cell, "number-rows-spanned") - 1))
        x += times
    return texts


def _value(cell: Element) -> str:
    text = "\n".join(_text(part) for part in cell if _name(part) == "p")
    kind = cell.get(f"{{{_OFFICE}}}value-type")
    if f"{{{TABLE}}}formula" in cell.attrib:
        if _ERROR.fullmatch(text):
            return Unreadable(f"holds the error {brief(text)}")
        if kind is None and not len(cell):
            return Unreadable(NOT_COMPUTED)
    match kind:
        case "float" | "percentage" | "currency":
            number = float(cell.attrib[f"{{{_OFFICE}}}value"])
            digits = text.replace(",", ".")
            in_full = re.fullmatch(r"[0-9]+(?:\.[0-9]+)?", digits) and float(digits) == number
            return shown(number, re.sub("[0-9]", "0", digits) if in_full else "")
        case "date":
            return shown(datetime.fromisoformat(cell.attrib[f"{{{_OFFICE}}}date-value"]), "")
        case "time":
            return _clock(cell.attrib[f"{{{_OFFICE}}}time-value"], text)
        case "boolean":
            return cell.attrib[f"{{{_OFFICE}}}boolean-value"]
    return shown(text, "")


def _clock(stored: str, text: str) -> str:
    """The text that was shown tells which of the parts the cell's format has."""
    if not (match := _LENGTH.fullmatch(stored)):
        return Unreadable(f"{brief(stored)} is not a time")
    days, hours, minutes, seconds = (float(part or 0) for part in match.groups()[1:])
    length = timedelta(days, seconds, 0, 0, minutes, hours) * (-1 if match[1] else 1)
    if text.count(":") != 1:
        return shown(length, "")
    as_hours = shown(length, "h:mm")
    in_hours = as_hours.lstrip("0") == text.lstrip("0") or text.endswith("M")  # as in 1:30 PM
    return as_hours if in_hours else shown(length, "mm:ss")


def _text(element: Element) -> str:
    inner = (_text(part) + (part.tail or "") for part in element)
    space = _SPACES.get(_name(element), "") * min(int(element.get(f"{{{TEXT}}}c", 1)), 20)
    return space + (element.text or "") + "".join(inner)


def _name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _count(element: Element, attribute: str) -> int:
    return max(1, int(element.get(f"{{{TABLE}}}{attribute}", 1)))
