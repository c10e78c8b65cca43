"""Keeps one connection to each device in the line files, across all copies of the gateway."""

import asyncio
import logging
import random
from hashlib import sha256
from importlib import import_module
from typing import Protocol

from taktline.gateway.devices.credentials import Credentials
from taktline.gateway.devices.link import Link
from taktline.gateway.gateway import Gateway
from taktline.line.device import Device
from taktline.line.errors import InputError
from taktline.runtime.health import Health, stop
from taktline.runtime.lease import Lease
from taktline.runtime.message_log import Unavailable
from taktline.runtime.settings import Settings
from taktline.runtime.store import key
from taktline.runtime.worker import Runtime

logger = logging.getLogger(__name__)

_LOOK_EVERY = 0.5
_FIRST_PAUSE = 0.25
_LONGEST_PAUSE = 5


class _Driver(Protocol):
    async def follow(self, link: Link, credentials: Credentials) -> None:
        """Connect, and report until the connection fails."""


class Connections:
    def __init__(self, runtime: Runtime, gateway: Gateway, settings: Settings) -> None:
        self._runtime, self._gateway = runtime, gateway
        self._credentials = Credentials(settings)
        for device in self._devices():
            self._driver(device)

    async def serve(self) -> None:
        running: dict[Device, asyncio.Task[None]] = {}
        try:
            while True:
                devices = self._devices()
                await asyncio.gather(*(stop(running.pop(d)) for d in running.keys() - devices))
                for device in devices - running.keys():
                    running[device] = asyncio.create_task(self._serve(device))
                await asyncio.sleep(_LOOK_EVERY)
        finally:
            await asyncio.gather(*map(stop, running.values()))

    def _devices(self) -> set[Device]:
        return {device for line in self._runtime.lines.values() for device in line.devices}

    def _driver(self, device: Device) -> _Driver:
        self._credentials.check(device)
        try:
            return import_module(f"{__package__}.{device.protocol}")
        except ModuleNotFoundError:
            extra = f"taktline[{device.protocol}]"
            raise InputError(f"device {device.id} needs an extra: pip install '{extra}'") from None

    async def _serve(self, device: Device) -> None:
        # Two lines may watch different nodes of one PLC, each over a connection of its own.
        nodes = sha256(repr(sorted(device.nodes.items())).encode()).hexdigest()[:12]
        name = key("device", device.id, device.url, nodes, "holder")
        lease = Lease(self._runtime.store, name, f"device {device.id}", outlasts_store=True)
        link = Link(self._runtime, self._gateway, device)

        async def hold() -> None:
            async with lease.held(), asyncio.TaskGroup() as tasks:
                await link.load()
                tasks.create_task(link.store_reports())
                await self._stay_connected(link)

        # It has a `Health` of its own: a device that is cut off must not make the process unready.
        await Health().keep_running(f"device {device.id}", hold)

    async def _stay_connected(self, link: Link) -> None:
        loop, pause = asyncio.get_running_loop(), _FIRST_PAUSE
        while True:
            began = loop.time()
            try:
                driver = await asyncio.to_thread(self._driver, link.device)  # its import is slow
                await driver.follow(link, self._credentials)
            except (Unavailable, InputError) as error:
                link.note(f"not connected: {error}")
            except TimeoutError:
                link.note("not connected: it gave no answer in time")
            except Exception as error:  # the libraries raise many kinds on a faulty peer
                logger.debug("device %s failed", link.device.id, exc_info=error)
                link.note(f"not connected: {str(error) or type(error).__name__}")
            lasted = loop.time() - began > 4 * _LONGEST_PAUSE
            pause = _FIRST_PAUSE if lasted else min(2 * pause, _LONGEST_PAUSE)
            await asyncio.sleep(pause * random.uniform(0.5, 1))
