"""Watches a PLC's variables over OPC UA. Nothing is ever written to it."""

import asyncio
import re
from contextlib import suppress
from time import monotonic
from typing import Any

from asyncua import ua
from asyncua.client.client import Client
from asyncua.common.node import Node
from asyncua.common.subscription import DataChangeNotif, Subscription
from asyncua.crypto import security_policies, uacrypto
from cryptography import x509
from pydantic import JsonValue
from pydantic_core import from_json, to_json

from taktline.gateway.devices.credentials import Credentials, check_fingerprint
from taktline.gateway.devices.link import Link
from taktline.gateway.devices.node_changes import Change, Changes
from taktline.line.device import Device
from taktline.line.units import to_instant
from taktline.runtime.message_log import Unavailable, wall_clock

_POLICIES: tuple[type[security_policies.SecurityPolicy], ...] = (
    security_policies.SecurityPolicyAes256Sha256RsaPss,
    security_policies.SecurityPolicyBasic256Sha256,
    security_policies.SecurityPolicyAes128Sha256RsaOaep,
)
"""Those that the standard has not withdrawn, strongest first."""
_MODES = {"encrypt": ua.MessageSecurityMode.SignAndEncrypt, "sign": ua.MessageSecurityMode.Sign}
_PATIENCE = 5
_SESSION_MS = 30_000  # a PLC has few sessions, so a lost one must soon be free again
_PUBLISH_MS = 100
_SAMPLE_MS = 50
_SERVER_QUEUE = 100
_NODES_AT_ONCE = 100
_LOOK_EVERY = 0.05
_MOST_NAMED = 5


async def follow(link: Link, credentials: Credentials) -> None:
    device = link.device
    parts = device.url.split("/", 3)
    host, port = device.address
    parts[2] = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
    client = Client("/".join(parts), _PATIENCE, watchdog_intervall=_PATIENCE)
    client.name = client.description = "Taktline"
    client.application_uri = client.product_uri = "urn:taktline"
    client.session_timeout = _SESSION_MS
    if device.is_secure:
        await _secure(client, device, credentials)
    if login := credentials.login(device):
        client.set_user(login.user)
        client.set_password(login.password)
    await client.connect()
    watch = _Watch(client, link)
    try:
        await watch.run()
    finally:
        watch.pass_on(None)
        with suppress(Exception):
            await asyncio.wait_for(client.disconnect(), 1)


async def _secure(client: Client, device: Device, credentials: Credentials) -> None:
    mode, endpoints = _MODES[device.security], await client.connect_and_get_server_endpoints()
    offered = {e.SecurityPolicyUri: e for e in endpoints if e.SecurityMode == mode}
    if not (policy := next((policy for policy in _POLICIES if policy.URI in offered), None)):
        raise Unavailable(f"it offers no current policy for `security: {device.security}`")
    theirs = offered[policy.URI].ServerCertificate or b""
    theirs = theirs[: 4 + int.from_bytes(theirs[2:4])]  # its authorities may follow it
    check_fingerprint(device, theirs)
    ours, key = credentials.certificate_and_key()
    with suppress(x509.ExtensionNotFound, IndexError):  # a server demands that the two agree
        extensions = x509.load_pem_x509_certificate(ours).extensions
        names = extensions.get_extension_for_class(x509.SubjectAlternativeName).value
        client.application_uri = names.get_values_for_type(x509.UniformResourceIdentifier)[0]
    await client.set_security(
        policy,
        uacrypto.CertProperties(ours, "pem"),
        uacrypto.CertProperties(key, "pem"),
        server_certificate=uacrypto.CertProperties(theirs, "der"),
        mode=mode,
    )


class _Watch:
    """One session's subscription. asyncua calls the methods that end in `notification`."""

    def __init__(self, client: Client, link: Link) -> None:
        self._client, self._link = client, link
        self._changes = Changes(link.device.nodes)
        self._unwatched = list(dict.fromkeys(link.device.nodes.values()))
        self._spellings: dict[ua.NodeId, list[str]] = {}
        self._faults: dict[str, str] = {}
        self._end: str | None = None

    async def run(self) -> None:
        subscription = await self._client.create_subscription(_PUBLISH_MS, self)
        began = due = monotonic()
        while not self._end:
            if monotonic() >= due:
                await self._subscribe(subscription)
                await asyncio.sleep(0 if due > began else 3 * _PUBLISH_MS / 1000)  # for faults
                await self._check(subscription.last_publish_at or began)
                due = monotonic() + self._link.beat
            await asyncio.sleep(_LOOK_EVERY)
            self.pass_on(wall_clock())
        raise Unavailable(self._end)

    def pass_on(self, now: int | None) -> None:
        for cycle in self._changes.cycles(now):
            heard = cycle[0].heard
            for message in self._changes.messages(cycle, self._link.values):
                self._link.send(message, heard)
            self._link.send(None, heard, {change.node: change.value for change in cycle})

    def datachange_notification(self, node: Node, value: Any, data: DataChangeNotif) -> None:
        reading, now = data.monitored_item.Value, wall_clock()
        time = reading.SourceTimestamp or reading.ServerTimestamp
        stamp = to_instant(time) if time and 1970 <= time.year <= 2200 else now
        for spelling in self._spellings[node.nodeid]:
            if reading.StatusCode and reading.StatusCode.is_bad():
                self._faults[spelling] = reading.StatusCode.name
            else:
                self._faults.pop(spelling, None)
                self._changes.add(Change(spelling, _as_json(value), stamp, now))

    def status_change_notification(self, status: ua.StatusChangeNotification) -> None:
        self._end = f"the connection was lost, with {status.Status.name}"

    async def _subscribe(self, subscription: Subscription) -> None:
        """A node that is missing is tried again, since the PLC's program may yet be loaded."""
        wanted, self._unwatched = self._unwatched, []
        spaces = await self._client.get_namespace_array() if wanted else []
        for start in range(0, len(wanted), _NODES_AT_ONCE):
            ids = {name: _node_id(name, spaces) for name in wanted[start : start + _NODES_AT_ONCE]}
            for name, node in ids.items():
                self._faults.pop(name, None)
                if name not in self._spellings.setdefault(node, []):
                    self._spellings[node].append(name)
            nodes = list(map(self._client.get_node, ids.values()))
            answers = await subscription.subscribe_data_change(
                nodes, queuesize=_SERVER_QUEUE, sampling_interval=ua.Double(_SAMPLE_MS)
            )
            for name, answer in zip(ids, answers, strict=True):
                if isinstance(answer, ua.StatusCode):
                    self._unwatched.append(name)
                    self._faults[name] = answer.name

    async def _check(self, published: float) -> None:
        state = await self._client.nodes.server_state.read_value()
        if state != ua.ServerState.Running:
            raise Unavailable(f"the server's state is {ua.ServerState(state).name}")
        if monotonic() - published > 2 * self._client.session_timeout / 1000:
            raise Unavailable("the subscription has fallen silent")
        # A server that has lost its own PLC still answers, with bad values.
        if faults := [f"{node} is {fault}" for node, fault in sorted(self._faults.items())]:
            self._link.note(f"connected, but {', '.join(faults[:_MOST_NAMED])}")
        else:
            self._link.alive()


def _node_id(text: str, spaces: list[str]) -> ua.NodeId:
    """One that cannot exist is the null id, which the server refuses like any unknown node."""
    try:
        if named := re.fullmatch("nsu=([^;]+);(.+)", text):
            text = f"ns={spaces.index(named[1])};{named[2]}"
        node = ua.NodeId.from_string(text)
        node.to_binary()
    except Exception:
        return ua.NodeId()
    return node


def _as_json(value: Any) -> JsonValue:
    if isinstance(value, str):
        return value.partition("\0")[0]  # a PLC fills up its strings
    if isinstance(value, ua.LocalizedText):
        return value.Text
    plain: JsonValue = from_json(
        to_json(value, bytes_mode="hex", inf_nan_mode="null", fallback=str)
    )
    return plain
