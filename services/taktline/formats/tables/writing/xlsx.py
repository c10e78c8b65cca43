"""Edits an xlsx workbook's XML, so that its styles, charts, macros and formulas all stay."""

from datetime import timedelta
from typing import cast
from xml.dom.minidom import Document, Element
from zipfile import ZipFile

from taktline.formats.tables.sheet import column_letters
from taktline.formats.tables.survey import member_named, position, sheet_members
from taktline.formats.tables.writing.edits import Edits, SheetEdits, Value, Written, lost_formulas
from taktline.formats.tables.writing.package import children, document, repacked

_BEFORE_CALCULATION = "sheets", "functionGroups", "externalReferences", "definedNames"


def edit_xlsx(archive: ZipFile, edits: Edits) -> Written:
    changed: dict[str, Document | None] = {}
    lost: list[str] = []
    for name, member, _ in sheet_members(archive):
        if name in edits:
            sheet = _Sheet(*document(archive, member))
            sheet.edit(edits[name])
            changed[member] = sheet.xml
            lost += [f"{name}!{address}" for address in sheet.lost]
    book = member_named(archive, "xl/workbook.xml")
    changed[book] = _recalculated(*document(archive, book))
    # Excel takes a workbook for damaged if its list of formulas names one that is gone.
    changed["xl/calcChain.xml"] = None
    for member in {"[Content_Types].xml", "xl/_rels/workbook.xml.rels"} & {*archive.namelist()}:
        changed[member], root = document(archive, member)
        for entry in children(root, "Override", "Relationship"):
            if "calcChain" in entry.getAttribute("PartName") + entry.getAttribute("Target"):
                root.removeChild(entry)
    return Written(repacked(archive, changed), lost_formulas(lost))


def _recalculated(xml: Document, root: Element) -> Document:
    """Sums of the changed cells are then right as soon as Excel opens the workbook."""
    if not children(root, "calcPr"):
        last = children(root, *_BEFORE_CALCULATION)[-1]
        root.insertBefore(_element(xml, root, "calcPr"), cast(Element, last.nextSibling))
    children(root, "calcPr")[0].setAttribute("fullCalcOnLoad", "1")
    return xml


def _element(xml: Document, beside: Element, name: str) -> Element:
    return xml.createElementNS(beside.namespaceURI, f"{beside.prefix or ''}:{name}".lstrip(":"))


class _Sheet:
    def __init__(self, xml: Document, root: Element) -> None:
        self.xml, self._root = xml, root
        self.lost: list[str] = []
        self._shared: set[str] = set()

    def edit(self, edits: SheetEdits) -> None:
        [data] = children(self._root, "sheetData")
        rows, number = dict[int, Element](), 0
        for row in children(data, "row"):
            rows[number := int(row.getAttribute("r") or number + 1)] = row
            row.setAttribute("r", str(number))
        for number, values in sorted(edits.items()):
            if number not in rows:
                following = min((n for n in rows if n > number), default=0)
                rows[number] = self._add(data, "row", rows.get(following))
                rows[number].setAttribute("r", str(number))
            self._edit_row(rows[number], number, values)
        self._unmerge(edits)
        for extent in children(self._root, "dimension"):  # optional, and it may have grown
            self._root.removeChild(extent)
        # A formula that was filled down is written only in its first cell.
        for cell in (c for row in rows.values() if self._shared for c in children(row, "c")):
            for formula in children(cell, "f"):
                if formula.getAttribute("si") in self._shared:
                    self.lost.append(cell.getAttribute("r"))
                    cell.removeChild(formula)

    def _edit_row(self, row: Element, number: int, values: dict[int, Value]) -> None:
        cells, x = dict[int, Element](), -1
        for cell in children(row, "c"):
            x = position(cell.getAttribute("r"))[1] - 1 if cell.hasAttribute("r") else x + 1
            cells[x] = cell
        for x in sorted(values.keys() - cells.keys()):
            following = min((other for other in cells if other > x), default=-1)
            cells[x] = self._add(row, "c", cells.get(following))
        for x, cell in cells.items():
            cell.setAttribute("r", f"{column_letters(x)}{number}")
            if x in values:
                self._fill(cell, values[x])
        if row.hasAttribute("spans"):
            row.removeAttribute("spans")

    def _fill(self, cell: Element, value: Value) -> None:
        for formula in children(cell, "f"):
            self.lost.append(cell.getAttribute("r"))
            if formula.hasAttribute("ref") and formula.hasAttribute("si"):
                self._shared.add(formula.getAttribute("si"))
        for child in children(cell, "f", "v", "is"):
            cell.removeChild(child)
        cell.setAttribute("t", "inlineStr" if value and isinstance(value, str) else "n")
        if isinstance(value, timedelta):
            value = value / timedelta(days=1)
        if value != "":
            inner = self._add(self._add(cell, "is"), "t") if isinstance(value, str) else None
            (inner or self._add(cell, "v")).appendChild(self.xml.createTextNode(str(value)))

    def _unmerge(self, edits: SheetEdits) -> None:
        for group in children(self._root, "mergeCells"):
            for merged in children(group, "mergeCell"):
                corners = merged.getAttribute("ref").split(":")
                (top, left), (bottom, _) = position(corners[0]), position(corners[-1])
                if bottom > top and left - 1 in edits.get(top, ()):
                    group.removeChild(merged)
            group.setAttribute("count", str(len(children(group, "mergeCell"))))
            if not children(group, "mergeCell"):
                self._root.removeChild(group)

    def _add(self, parent: Element, name: str, before: Element | None = None) -> Element:
        parent.insertBefore(element := _element(self.xml, parent, name), before)
        return element
