"""A reader or a PLC that Taktline connects to, as the line file describes it."""

import re
from collections.abc import Collection, Iterator
from typing import Literal
from urllib.parse import urlsplit

from pydantic import BaseModel, ConfigDict, Field, field_validator

from taktline.line.fields import Id
from taktline.line.soundness import Fault

_PORTS = {"llrp": 5084, "llrps": 5085, "opc.tcp": 4840}
_RESERVED = "changed", "time"


class Device(BaseModel):
    """Line files are shared, stored and exported, so it holds no secret."""

    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)

    id: Id
    """Its name under `readers`."""
    url: Id
    """llrp://host, llrps://host for TLS, or opc.tcp://host, each with an optional port."""
    fingerprint: str | None = None
    """The SHA-256 or SHA-1 hash of its certificate, in hex."""
    security: Literal["encrypt", "sign", "none"] = "encrypt"
    """The security mode of an OPC UA connection."""
    nodes: dict[Id, Id] = Field(default={}, max_length=2_000)
    """The OPC UA variables to watch, by the names that `mappings` use for them."""
    power: float | None = Field(default=None, ge=0, le=40)
    """An LLRP reader's transmit power, in dBm. Default: what the reader is set to."""

    def __hash__(self) -> int:
        return hash((self.id, self.url))

    @property
    def protocol(self) -> Literal["llrp", "opcua"]:
        return "opcua" if urlsplit(self.url).scheme == "opc.tcp" else "llrp"

    @property
    def address(self) -> tuple[str, int]:
        parts = urlsplit(self.url)
        return parts.hostname or "", parts.port or _PORTS[parts.scheme]

    @property
    def is_secure(self) -> bool:
        if self.protocol == "opcua":
            return self.security != "none"
        return urlsplit(self.url).scheme == "llrps"

    def faults(self, readers: Collection[str]) -> Iterator[Fault]:
        if self.id not in readers:
            yield ("id",), f"list {self.id} under `readers` too, with each station that it watches"
        if self.protocol == "opcua" and not self.nodes:
            yield ("url",), "an OPC UA device needs `nodes`"
        for field in ("power",) if self.protocol == "opcua" else ("nodes", "security"):
            if getattr(self, field) != Device.model_fields[field].default:
                yield (field,), f"does not apply to {self.url}"
        if self.fingerprint and not self.is_secure:
            yield ("fingerprint",), "cannot be checked on a connection that has no security"
        for name, node in self.nodes.items():
            if name in _RESERVED:
                yield ("nodes", name), "the device's messages use this name; choose another"
            if not re.fullmatch(r"(ns=\d{1,5};|nsu=[^;]+;)?(i=\d{1,10}|[sgb]=.+)", node):
                yield ("nodes", name), "should be a node id, such as ns=3;s=Serial or ns=2;i=7"

    @field_validator("url")
    @classmethod
    def _is_an_address(cls, url: str) -> str:
        # No message quotes the address, since it may hold a password.
        if "@" in url:
            raise ValueError("should hold no user or password; give those in --device-logins")
        try:
            parts = urlsplit(url)
            if parts.scheme in _PORTS and (parts.hostname or "").encode("idna") and parts.port != 0:
                return url
        except ValueError:
            pass
        raise ValueError("should be like llrp://host, llrps://host or opc.tcp://host:4840")

    @field_validator("fingerprint")
    @classmethod
    def _is_a_hash(cls, text: str | None) -> str | None:
        digits = text and re.sub("[: ]", "", text).lower()
        if digits is not None and not re.fullmatch("[0-9a-f]{40}|[0-9a-f]{64}", digits):
            raise ValueError("should be 64 hex digits for SHA-256, or 40 for SHA-1")
        return digits
