"""A simulated plant's reads, as Impinj readers would send them."""

from base64 import urlsafe_b64encode
from functools import lru_cache
from typing import Any

from epcpy.epc_schemes.sgtin import SGTIN, SGTINFilterValue
from epcpy.utils.common import ConvertException

from taktline.line.errors import InputError
from taktline.line.events import AnyEvent, Heartbeat, TagRead
from taktline.line.model import Line

# The company and item of the Tag Data Standard's worked example. A product's name is its serial.
_ITEM = "urn:epc:id:sgtin:0614141.812345."


class ImpinjReaders:
    def __init__(self, line: Line) -> None:
        self._antennas = {(entry.reader, entry.station): entry.antenna for entry in line.readers}
        read = {entry.station for entry in line.readers}
        if unread := [station.id for station in line.stations if station.id not in read]:
            raise InputError(f"--impinj: the line's `readers` has none for {', '.join(unread)}")

    def message(self, event: AnyEvent) -> dict[str, Any]:
        """A read or a heartbeat as its reader sends it; any other event as ours, with tags."""
        fields = event.model_dump(mode="json", exclude_none=True)
        head: dict[str, Any] = {"timestamp": fields["time"], "hostname": event.reader}
        if isinstance(event, Heartbeat):
            status = {"inventoryStatus": "running"}
            return head | {"eventType": "inventoryStatus", "inventoryStatusEvent": status}
        if isinstance(event, TagRead):
            read = {
                "epc": urlsafe_b64encode(_memory(event.product)).decode(),
                "antennaPort": self._antennas[event.reader or "", event.station] or 1,
            }
            if event.rssi is not None:
                read["peakRssiCdbm"] = round(event.rssi * 100)
            return head | {"eventType": "tagInventory", "tagInventoryEvent": read}
        for named in fields, *fields.get("products", ()):
            for field in named.keys() & {"product", "carrier"}:
                named[field] = _ITEM + named[field]
        return fields


def serial_of(product: str) -> str:
    """The simulator's own name for a product that a terminal shows."""
    return product.removeprefix(_ITEM)


@lru_cache(maxsize=1_024)
def _memory(product: str) -> bytes:
    scheme, kind = SGTIN.BinaryCodingScheme.SGTIN_198, SGTINFilterValue.POS_ITEM
    try:
        tag = SGTIN(_ITEM + product).hex(binary_coding_scheme=scheme, filter_value=kind)
    except ConvertException:
        cause = "a tag's serial number has up to 20 letters and digits"
        raise InputError(f"--impinj: {product!r} does not fit on a tag, as {cause}") from None
    return bytes.fromhex(tag)
