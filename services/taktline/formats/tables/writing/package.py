"""The zipped XML of xlsx and ods. A DOM keeps every prefix and declaration, as Excel demands."""

import io
from collections.abc import Mapping
from typing import cast
from xml.dom.minidom import Document, Element
from zipfile import ZipFile

from defusedxml.minidom import parseString


def document(archive: ZipFile, member: str) -> tuple[Document, Element]:
    parsed = parseString(archive.read(member), forbid_dtd=True)  # type: ignore[arg-type]
    return parsed, cast(Element, parsed.documentElement)


def children(parent: Element, *names: str) -> list[Element]:
    nodes = parent.childNodes
    return [node for node in nodes if isinstance(node, Element) and node.localName in names]


def repacked(archive: ZipFile, changed: Mapping[str, Document | None]) -> bytes:
    """A member that is changed to None is left out."""
    with ZipFile(packed := io.BytesIO(), "w") as new:
        for member in archive.infolist():
            if member.filename not in changed:
                new.writestr(member, archive.read(member))
            elif xml := changed[member.filename]:
                new.writestr(member, xml.toxml("utf-8"))
    return packed.getvalue()
