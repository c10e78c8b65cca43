"""The spellings of an RFID tag, as GS1's EPC Tag Data Standard and Digital Link define them."""

import re
from base64 import b64decode
from collections.abc import Iterable
from contextlib import suppress
from urllib.parse import quote, unquote

from epcpy.utils import parsers
from epcpy.utils.common import ConvertException

from taktline.formats.epc_plus import Elements, plus_elements
from taktline.line.errors import brief

IDENTITY = "urn:epc:id:"
HEX = re.compile(r"(?:[0-9A-Fa-f]{2})+")

_URN = re.compile(r"urn:epc:(id|tag|raw):([\w-]+)([:.].+)", re.IGNORECASE | re.ASCII)
_ESCAPE = re.compile(r"%[0-9a-f]{2}", re.IGNORECASE)
_LINK = re.compile(
    r"https?://[^/?#]+(?:/[^/?#]+)*?/(0[01]|25[35]|414|800[346]|8010|801[78])/(\d{4}[^/?#]*)"
    r"((?:/\d{2,4}/[^/?#]+)*)/?(?:[?#].*)?"
)
_SERIALS = {"01": "21", "8006": "21", "414": "254", "8010": "8011"}
"""The application identifiers that name one thing only with a second one."""
# On a malformed code, epcpy lets more than its own exception through.
_NO_CODE = (ConvertException, ValueError, LookupError, AttributeError)


def from_hex(text: str) -> bytes:
    try:
        return bytes.fromhex(text)
    except ValueError:
        raise ValueError(f"should be pairs of hex digits, got {brief(text)}") from None


def from_base64(text: str) -> bytes:
    """In either alphabet, padded or not."""
    bare = text.strip().rstrip("=")
    try:
        return b64decode(bare + "=" * (-len(bare) % 4), altchars=b"-_", validate=True)
    except ValueError:
        raise ValueError(f"should be base64, got {brief(text)}") from None


def name_of(memory: bytes, companies: Iterable[str] = ()) -> str:
    """A GS1 code's pure-identity URN or else its Digital Link, and any other tag's hex."""
    if elements := plus_elements(memory):
        return _name_of_link(elements, companies)
    if urn := _decoded(memory):
        # A plant's own numbering can start like a GS1 code and count in bits that GS1 ignores.
        # Such tags would all get one URN.
        bits = int.from_bytes(memory)
        if not any(memory[2:]) or _decoded((bits & (bits - 1)).to_bytes(len(memory))) != urn:
            return urn
    return memory.hex().upper()


def name_of_uri(text: str, companies: Iterable[str]) -> str | None:
    """What `name_of` calls the tag behind an EPC URI or a Digital Link. None for other text."""
    if elements := _link_elements(text):
        return _name_of_link(elements, companies)
    if not (match := _URN.fullmatch(text)):
        return None
    kind, scheme = match[1].lower(), match[2].lower()
    rest = _ESCAPE.sub(lambda escape: escape[0].upper(), match[3])
    with suppress(*_NO_CODE):
        if kind == "raw":
            return name_of(from_hex(rest.removeprefix(".x")), companies) or None
        if kind == "tag":
            return parsers.tag_uri_to_tag_encodable(f"urn:epc:tag:{scheme}{rest}").epc_uri
        return f"{IDENTITY}{scheme}{rest}"
    return None


def place_key(text: str) -> str:
    """The same for a read point's URN and its Digital Link, and for a host name in any case."""
    if elements := _link_elements(text):
        return _element_string(elements)
    if text.startswith(f"{IDENTITY}sgln:"):
        with suppress(*_NO_CODE):
            return parsers.epc_pure_identity_to_gs1_element_string(text)
    return text.casefold()


def _decoded(memory: bytes) -> str | None:
    with suppress(*_NO_CODE):
        return parsers.hex_to_tag_encodable(memory.hex()).epc_uri
    return None


def _name_of_link(elements: Elements, companies: Iterable[str]) -> str:
    path = "".join(f"/{key}/{quote(value, safe='')}" for key, value in elements)
    return _identity(elements, companies) or f"https://id.gs1.org{path}"


def _link_elements(text: str) -> Elements:
    """The parts of a Digital Link that identify a thing: no host, lot or query."""
    if not (match := _LINK.fullmatch(text)):
        return []
    key, steps = match[1], match[3].split("/")
    elements = [(key, unquote(match[2]).zfill(14 if key == "01" else 0))]
    if key not in _SERIALS:
        return elements
    qualifiers = dict(zip(steps[1::2], steps[2::2], strict=True))
    serial = qualifiers.get(_SERIALS[key], "0" if key == "414" else None)
    return [] if serial is None else [*elements, (_SERIALS[key], unquote(serial))]


def _element_string(elements: Elements) -> str:
    return "".join(f"({key}){value}" for key, value in elements)


def _identity(elements: Elements, companies: Iterable[str]) -> str | None:
    """A link does not say where its company prefix ends, and a URN must."""
    string = _element_string(elements)
    for company in companies:
        with suppress(*_NO_CODE):
            code = parsers.gs1_element_string_to_gs1_element(string, len(company))
            if f":{company}." in code.epc_uri and code.gs1_element_string() == string:
                return code.epc_uri
    return None
