"""Runs an inventory on a fixed reader, by GS1's Low Level Reader Protocol."""

import asyncio
import ssl
from collections.abc import Iterator
from time import monotonic

from llrpkit.client import LLRPClient, check_status
from llrpkit.exceptions import LLRPConnectionError
from llrpkit.inventory import DEFAULT_ROSPEC_ID, TagReport, build_rospec
from llrpkit.protocol import enums, messages
from llrpkit.reader import Reader
from pydantic import JsonValue

from taktline.gateway.devices.credentials import Credentials, check_fingerprint
from taktline.gateway.devices.link import Link
from taktline.line.device import Device
from taktline.runtime.message_log import Unavailable, wall_clock

_LOOK_EVERY = 0.05
_REPEAT_AFTER = 1.0
"""A tag that sits at an antenna is read hundreds of times a second, and is passed on once."""
_KEEP_ALIVE_MS = 5_000
_EVERY_ROSPEC = 0


class _SecureClient(LLRPClient):
    """llrpkit has no TLS. Its read loop is the first thing to use a new connection."""

    def __init__(self, device: Device, tls: ssl.SSLContext) -> None:
        super().__init__(*device.address)
        self._device, self._tls = device, tls

    async def _read_loop(self) -> None:
        assert self._writer is not None
        try:
            await self._writer.start_tls(self._tls, server_hostname=self.host)
            certificate = self._writer.get_extra_info("ssl_object").getpeercert(binary_form=True)
            check_fingerprint(self._device, certificate or b"")
        except (OSError, Unavailable) as error:
            self._shutdown(LLRPConnectionError(f"TLS: {error}"))
        else:
            await super()._read_loop()


async def follow(link: Link, credentials: Credentials) -> None:
    device = link.device
    reader = Reader(*device.address, enable_impinj_extensions=False)
    if device.is_secure:
        reader.client = _SecureClient(device, credentials.tls())
    try:
        await reader.connect()
        await _start_inventory(reader, device.power)
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(_pass_on_reads(reader.client, link))
            tasks.create_task(_watch_inventory(reader.client, link))
    except ExceptionGroup as errors:
        raise errors.exceptions[0] from None
    finally:
        await reader.close()


async def _start_inventory(reader: Reader, power: float | None) -> None:
    client = reader.client
    index = None if power is None else reader.capabilities.power_index_for_dbm(power)
    await reader.set_keepalive(_KEEP_ALIVE_MS)  # lets the reader notice that we are gone
    # What an earlier client left running would keep ours from starting.
    await client.transact(messages.DELETE_ROSPEC(ro_spec_id=_EVERY_ROSPEC))
    for request in (
        messages.ADD_ROSPEC(ro_spec=build_rospec(transmit_power_index=index)),
        messages.ENABLE_ROSPEC(ro_spec_id=DEFAULT_ROSPEC_ID),
        messages.START_ROSPEC(ro_spec_id=DEFAULT_ROSPEC_ID),
    ):
        check_status(await client.transact(request))
    client.send(messages.ENABLE_EVENTS_AND_REPORTS())  # a reader may hold them after a reconnection


async def _watch_inventory(client: LLRPClient, link: Link) -> None:
    """A reader that answers but no longer reads is as good as cut off."""
    while True:
        answer = check_status(await client.transact(messages.GET_ROSPECS()))
        specs = answer.ro_specs if isinstance(answer, messages.GET_ROSPECS_RESPONSE) else []
        if not any(spec.current_state == enums.ROSpecState.Active for spec in specs):
            raise Unavailable("the reader has stopped its inventory")
        link.alive()
        await asyncio.sleep(link.beat)


async def _pass_on_reads(client: LLRPClient, link: Link) -> None:
    passed: dict[tuple[bytes, int | None], float] = {}
    while client.connected:
        await asyncio.sleep(_LOOK_EVERY)
        now, reads = monotonic(), list[JsonValue]()
        passed = {tag: time for tag, time in passed.items() if now - time < _REPEAT_AFTER}
        for tag in _reported(client):
            if (tag.epc, tag.antenna) not in passed:
                passed[tag.epc, tag.antenna] = now
                reads.append(_as_speedway_read(tag))
        if reads:
            link.send({"tag_reads": reads}, wall_clock())
    raise Unavailable("the connection was lost")


def _reported(client: LLRPClient) -> Iterator[TagReport]:
    while not client.reports.empty():
        yield from map(TagReport.from_param, client.reports.get_nowait().tag_report_datas)


def _as_speedway_read(tag: TagReport) -> JsonValue:
    """That built-in shape has LLRP's own fields and units."""
    return {
        "epc": tag.epc_hex,
        "antennaPort": tag.antenna,
        "peakRssi": tag.rssi_dbm,
        "firstSeenTimestamp": tag.first_seen_us,
    }
