"""Someone's order for a list of vehicles, as ids or class numbers."""

import re
from collections.abc import Collection

from pydantic_core import from_json

from taktline.formats.text import File, read_text
from taktline.formats.unread import tell
from taktline.formats.vehicle_table import read_vehicle_table
from taktline.line.errors import InputError, brief


def read_sequence(file: File, known: Collection[str]) -> list[str]:
    """From JSON, a vehicle table, or plain text. `known` ids are never split at their spaces."""
    if str(file).lower().endswith((".csv", ".xlsx", ".xlsm", ".xls", ".ods")):
        listed = read_vehicle_table(file, ())
        tell(listed.warnings)
        return [vehicle.id for vehicle in listed.vehicles]
    text = read_text(file).strip()
    rows = [row.strip() for row in text.split("\n")]
    if text.startswith(("[", "{")) and rows[0] not in known:
        return _from_json(file, text)
    return [name for row in rows for name in ([row] if row in known else _words(row))]


def _words(row: str) -> list[str]:
    return re.findall(r"[^\s,;]+", row)


def _from_json(file: File, text: str) -> list[str]:
    """An array, the result of `sequence`, or a `sequence_planned` event."""
    try:
        found = from_json(text)
    except ValueError as error:
        raise InputError(f"{file}: not JSON: {error}") from None
    if isinstance(found, dict):
        found = found.get("sequence", found.get("products"))
    if not isinstance(found, list):
        raise InputError(f"{file}: should be a list, or have one named sequence or products")
    names = [item.get("product") if isinstance(item, dict) else item for item in found]
    for rank, name in enumerate(names, start=1):
        if type(name) not in (str, int):
            raise InputError(f"{file}: item {rank}: should be an id, got {brief(found[rank - 1])}")
    return list(map(str, names))
