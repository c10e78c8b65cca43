"""What we show to a device, and how we know that it is the one that the line file means."""

import ssl
from hashlib import sha1, sha256
from pathlib import Path

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

from taktline.formats.text import read_text
from taktline.line.device import Device
from taktline.line.errors import InputError, path
from taktline.runtime.message_log import Unavailable
from taktline.runtime.settings import Settings


class Login(BaseModel):
    model_config = ConfigDict(extra="forbid")

    user: str
    password: str = Field(repr=False)


_LOGINS = TypeAdapter(dict[str, Login])


class Credentials:
    """The files are read at each connection, so a renewed one needs no restart."""

    def __init__(self, settings: Settings) -> None:
        self._certificate, self._logins = settings.device_cert, settings.device_logins
        self._key = settings.device_key or settings.device_cert
        if settings.device_key and not settings.device_cert:
            raise InputError("--device-key needs --device-cert")

    def check(self, device: Device) -> None:
        """Raises `InputError` for what can be known to be wrong before connecting."""
        if device.protocol == "opcua" and device.is_secure and not self._certificate:
            raise InputError(f"device {device.id} needs --device-cert, or else `security: none`")
        self.login(device)
        self.tls()

    def login(self, device: Device) -> Login | None:
        if not self._logins:
            return None
        try:
            return _LOGINS.validate_json(read_text(self._logins)).get(device.id)
        except ValidationError as error:  # its own text would quote a password
            place = path(error.errors()[0]["loc"][:1]) or "the file"
            shape = '{"plc-1": {"user": "...", "password": "..."}}'
            raise InputError(f"--device-logins: {place} should be as in {shape}") from None

    def certificate_and_key(self) -> tuple[bytes, bytes]:
        """Both in PEM."""
        return Path(self._certificate or "").read_bytes(), Path(self._key or "").read_bytes()

    def tls(self) -> ssl.SSLContext:
        """Devices sign their own certificates, so `check_fingerprint` must follow the handshake."""
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
        try:
            if self._certificate:
                context.load_cert_chain(self._certificate, self._key, password="")
        except OSError as error:
            is_unfit = isinstance(error, ssl.SSLError)
            cause = "no PEM certificate with a matching key" if is_unfit else error.strerror
            raise InputError(f"--device-cert {self._certificate}: {cause}") from None
        return context


def check_fingerprint(device: Device, certificate: bytes) -> None:
    """`certificate` is in DER."""
    hashes = sha256(certificate).hexdigest(), sha1(certificate).hexdigest()
    if device.fingerprint not in hashes:
        raise Unavailable(
            f"its certificate is not trusted. If the device itself shows SHA-256 {hashes[0]} "
            f"or SHA-1 {hashes[1]}, give that as its `fingerprint`"
        )
