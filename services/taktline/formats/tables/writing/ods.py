"""Edits an OpenDocument spreadsheet's XML, so that its styles, charts and formulas all stay."""

from collections.abc import Iterable
from datetime import timedelta
from typing import cast
from xml.dom.minidom import Document, Element
from zipfile import ZipFile

from taktline.formats.tables.open_document import CELLS, TABLE, TEXT
from taktline.formats.tables.sheet import column_letters
from taktline.formats.tables.writing.edits import (
    Edits,
    Value,
    Written,
    clock,
    figure,
    lost_formulas,
)
from taktline.formats.tables.writing.package import children, document, repacked

_ROWS, _COLUMNS = "table:number-rows-repeated", "table:number-columns-repeated"
_MERGED = "table:number-rows-spanned"


def edit_ods(archive: ZipFile, edits: Edits) -> Written:
    xml, root = document(archive, "content.xml")
    lost = []
    for table in root.getElementsByTagNameNS(TABLE, "table"):
        if not (own := edits.get(name := table.getAttribute("table:name"))):
            continue
        every = list(table.getElementsByTagNameNS(TABLE, "table-row"))
        rows = _singled_out(xml, every, "table-row", _ROWS, (number - 1 for number in own))
        for number, values in own.items():
            every = children(rows[number - 1], *CELLS)
            for x, cell in _singled_out(xml, every, "table-cell", _COLUMNS, values).items():
                lost += [f"{name}!{column_letters(x)}{number}"] * cell.hasAttribute("table:formula")
                _fill(xml, cell, values[x])
    changed = {"content.xml": xml}
    if "meta.xml" in archive.namelist():
        # LibreOffice computes the formulas again only in a file that it did not save itself.
        changed["meta.xml"], root = document(archive, "meta.xml")
        for generator in root.getElementsByTagName("meta:generator"):
            cast(Element, generator.parentNode).removeChild(generator)
    return Written(repacked(archive, changed), lost_formulas(lost))


def _singled_out(
    xml: Document, runs: list[Element], kind: str, repeat: str, wanted: Iterable[int]
) -> dict[int, Element]:
    """One element stands for a run of like rows or cells. Gives each wanted index its own."""
    parent, found, start = cast(Element, runs[-1].parentNode), {}, 0
    waiting = sorted(wanted, reverse=True)
    lengths = [int(run.getAttribute(repeat) or 1) for run in runs]
    if (lacking := waiting[0] + 1 - sum(lengths)) > 0:
        filler = xml.createElementNS(TABLE, f"table:{kind}")
        if kind == "table-row":
            filler.appendChild(xml.createElementNS(TABLE, "table:table-cell"))
        parent.insertBefore(filler, cast(Element, runs[-1].nextSibling))
        runs, lengths = [*runs, filler], [*lengths, lacking]
    for run, length in zip(runs, lengths, strict=True):
        end = start + length
        while waiting and waiting[-1] < end:
            index = waiting.pop()
            if index > start:
                _copied(run).setAttribute(repeat, str(index - start))
            found[index], start = _copied(run) if index + 1 < end else run, index + 1
            run.setAttribute(repeat, str(end - start))
            found[index].setAttribute(repeat, "1")
        start = end
    return found


def _copied(run: Element) -> Element:
    copy = cast(Element, run.cloneNode(deep=True))
    cast(Element, run.parentNode).insertBefore(copy, run)
    return copy


def _fill(xml: Document, cell: Element, value: Value) -> None:
    cell.tagName = cell.nodeName = "table:table-cell"  # it may have been under a merged one
    for name in list(cell.attributes.keys()):
        if name.startswith(("office:", "calcext:")) or name in ("table:formula", _MERGED):
            cell.removeAttribute(name)
    for paragraph in children(cell, "p"):
        cell.removeChild(paragraph)
    if value == "":
        return
    if isinstance(value, str):
        kind, shown = "string", value
    elif isinstance(value, timedelta):
        kind, shown = "time", clock(value)
        minutes, seconds = shown.split(":")
        hours, rest = divmod(int(minutes), 60)
        cell.setAttribute("office:time-value", f"PT{hours:02}H{rest:02}M{seconds}S")
    else:
        kind, shown = "float", figure(value)
        cell.setAttribute("office:value", shown)
    cell.setAttribute("office:value-type", kind)
    cell.appendChild(xml.createElementNS(TEXT, "text:p")).appendChild(xml.createTextNode(shown))
