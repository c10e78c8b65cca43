"""Connections to the plant's MQTT broker."""

import socket
import ssl
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from secrets import token_hex
from urllib.parse import quote, unquote, urlsplit

import aiomqtt

from taktline.line.errors import InputError
from taktline.runtime.message_log import Unavailable
from taktline.runtime.settings import Settings
from taktline.runtime.tls import client_context

_PORTS = {"mqtt": 1883, "mqtts": 8883}
_KEEP_ALIVE = 10
_PATIENCE = 5
# The broker limits how much waits for an acknowledgement, but not what comes at QoS 0.
_MOST_WAITING = 100_000


class Connection(aiomqtt.Client):
    """aiomqtt acknowledges a message as it arrives. paho, beneath it, can leave that to us."""

    def hold_acknowledgements(self) -> None:
        self._client.manual_ack_set(True)

    def acknowledge(self, message: aiomqtt.Message) -> None:
        self._client.ack(message.mid, message.qos)


class Broker:
    def __init__(self, settings: Settings) -> None:
        # No message quotes the address, since it may hold a password.
        try:
            url = urlsplit(settings.mqtt or "")
            self._port, self._host = url.port or _PORTS[url.scheme], url.hostname or ""
            if not self._host.encode("idna") or url.path.strip("/") or url.query or url.fragment:
                raise ValueError
        except (ValueError, KeyError):
            raise InputError(
                "--mqtt: should be like mqtt://host or mqtts://user:password@host:8883, "
                "with any of / ? # in the password percent-encoded"
            ) from None
        self.address = f"{self._host}:{self._port}"
        self._user = url.username and unquote(url.username)
        self._password = settings.mqtt_password or (url.password and unquote(url.password))
        self._tls = _tls(settings, secure=url.scheme == "mqtts")
        self.prefix = settings.mqtt_prefix
        if not self.prefix or self.prefix[0] == "$" or set(self.prefix) & set("+#"):
            raise InputError("--mqtt-prefix: should be a topic, with no +, # or leading $")
        self._name = settings.mqtt_client_id or self.prefix

    def topic(self, *levels: str) -> str:
        """Ids are percent-encoded, so that none adds a level or a wildcard."""
        return "/".join([self.prefix, *(quote(level, safe="") for level in levels)])

    @asynccontextmanager
    async def connect(self, session: str | None = None) -> AsyncIterator[Connection]:
        """Under a `session` name, the broker keeps each message until it is acknowledged."""
        connection = Connection(
            self._host,
            self._port,
            username=self._user,
            password=self._password,
            tls_context=self._tls,
            # Some brokers refuse an empty id, and every broker throws out the first of two alike.
            identifier=session or f"{self._name}-{token_hex(6)}",
            clean_session=session is None,
            keepalive=_KEEP_ALIVE,
            timeout=_PATIENCE,
            max_queued_incoming_messages=_MOST_WAITING,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        )
        connection.hold_acknowledgements()  # before connecting: a backlog comes at once
        hint = ""
        try:
            async with connection:
                if session:
                    hint = f"; if this repeats, another client may be using the id {session}"
                yield connection
        except* aiomqtt.MqttError as errors:
            raise Unavailable(f"MQTT {self.address}: {errors.exceptions[0]}{hint}") from None


def _tls(settings: Settings, *, secure: bool) -> ssl.SSLContext | None:
    if not secure:
        if settings.mqtt_ca:
            raise InputError("--mqtt-ca needs an mqtts:// address")
        return None
    return client_context(settings.mqtt_ca, "--mqtt-ca")
