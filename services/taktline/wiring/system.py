"""A process that runs some of the five services, or all of them."""

import asyncio
import gc
import logging
import signal
import sys
import threading
from collections.abc import (
    AsyncIterator,
    Awaitable,
    Callable,
    Collection,
    Coroutine,
    Iterable,
    Mapping,
)
from contextlib import AsyncExitStack, asynccontextmanager, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import Any

import uvloop
from aiohttp import web

from taktline.gateway.devices.connections import Connections
from taktline.gateway.gateway import Gateway
from taktline.gateway.mqtt import Subscription
from taktline.gateway.routes import Posts
from taktline.gateway.service import GatewayWorker
from taktline.line.errors import InputError
from taktline.line.loads import check
from taktline.line.model import Line
from taktline.rebalancer.service import RebalancerWorker
from taktline.runtime.access import Access, is_loopback
from taktline.runtime.catalog import Catalog
from taktline.runtime.health import STARTING, Health, stop
from taktline.runtime.message_log import Log, Unavailable
from taktline.runtime.metrics import Metrics
from taktline.runtime.mqtt import Broker
from taktline.runtime.settings import Settings, Where
from taktline.runtime.store import Store
from taktline.runtime.store_watch import StoreWatch
from taktline.runtime.streams import StreamLog
from taktline.runtime.valkey import private_valkey
from taktline.runtime.web import listening
from taktline.runtime.worker import Runtime, Worker
from taktline.spacing.service import SpacingWorker
from taktline.terminals.api import Api
from taktline.terminals.mqtt import Publisher
from taktline.terminals.pages import Pages
from taktline.terminals.reports import Reports
from taktline.terminals.service import TerminalsWorker
from taktline.terminals.view_cache import ViewCache
from taktline.terminals.webhook import Webhook
from taktline.tracker.service import TrackerWorker
from taktline.wiring.watching import Files

logger = logging.getLogger(__name__)

WORKERS: dict[str, type[Worker]] = {
    worker.service: worker
    for worker in (GatewayWorker, TrackerWorker, RebalancerWorker, SpacingWorker, TerminalsWorker)
}


def up(
    lines: Iterable[Line | Where],
    *,
    on_ready: Callable[[str], object] | None = None,
    **settings: Any,
) -> None:
    """Serve lines, or line files, until interrupted. `on_ready` is given the address."""
    serve(lines, Settings(**settings), WORKERS, on_ready)


def serve(
    lines: Iterable[Line | Where],
    settings: Settings,
    services: Collection[str],
    on_ready: Callable[[str], object] | None,
) -> None:
    async def run() -> None:
        async with running(lines, settings, services) as address:
            if on_ready:
                on_ready(address)
            await asyncio.Future()

    until_interrupted(run)


@asynccontextmanager
async def running(
    lines: Iterable[Line | Where],
    settings: Settings,
    services: Collection[str] = WORKERS,
    speeds: Mapping[str, float] | None = None,
) -> AsyncIterator[str]:
    """Start the services, and give their address once they can serve."""
    given = list(lines)
    files = Files([file for file in given if not isinstance(file, Line)], settings.tokens)
    built = [line for line in given if isinstance(line, Line)]
    # One of several containers waits for its servers; a whole system says at once what is wrong.
    alone = len(services) < len(WORKERS)
    _check([*files.lines.values(), *built], settings, alone=alone)

    async with AsyncExitStack() as stack:

        def start(part: Coroutine[None, None, None]) -> None:
            stack.push_async_callback(stop, asyncio.create_task(part))

        health = Health()
        bundled = private_valkey(Path(settings.data), health)
        store = Store(settings.redis or await stack.enter_async_context(bundled), settings)
        stack.push_async_callback(store.close)
        log: Log = StreamLog(store)
        kafka = None
        if settings.kafka:
            from taktline.runtime.kafka.log import KafkaLog  # Faust takes a second to load

            kafka = log = KafkaLog(settings, store, health)
            stack.push_async_callback(kafka.close)
        runtime = Runtime(Catalog(store), store, log, Metrics(), health)
        access = Access(store, files.grants)
        start(files.watch(runtime, access))

        async with _saying_not_ready(runtime, access, settings) if alone else nullcontext():
            await _reach("--redis", store.open, patiently=alone)
            await _reach("--redis", partial(files.store_lines, runtime), patiently=alone)
            for line in built:
                await _reach("--redis", partial(runtime.lines.put, line), patiently=alone)
            if kafka:
                await _reach("--kafka", kafka.open, patiently=alone)
                start(health.keep_running("kafka", kafka.watch))

        probes = [store.announcing("terminals", b"")] if "terminals" in services else []
        start(StoreWatch(store, health, probes).serve())
        routes: list[web.AbstractRouteDef] = []
        error_pages = []
        if "gateway" in services or "terminals" in services:  # a terminal's buttons post events
            gateway = Gateway(runtime)
            routes += Posts(gateway).routes()
            if settings.mqtt and "gateway" in services:
                start(Subscription(runtime, gateway, settings).serve())
            if "gateway" in services:
                start(Connections(runtime, gateway, settings).serve())
        if "terminals" in services:
            views = ViewCache(runtime)
            start(views.serve())
            pages = Pages(runtime, speeds or {})
            routes += [*Api(runtime, views).routes(), *pages.routes()]
            error_pages.append(pages.errors)
            routes += Reports(runtime, views).routes()
            senders: list[Publisher | Webhook] = []
            if settings.mqtt_publish:
                senders.append(Publisher(runtime, views, Broker(settings)))
            if settings.webhook:
                senders.append(Webhook(runtime, settings))
            for sender in senders:  # before the workers start, so that it misses none of their work
                await _reach("--redis", sender.outgoing.begin, patiently=alone)
                start(sender.serve())
        for service in services:
            runtime.metrics.running.labels(service).set(1)
            if settings.kafka or service != "gateway":
                start(WORKERS[service].serve(runtime))

        if not alone:
            await health.started()
        # What has been loaded stays for good; the collector need not pause to walk through it.
        gc.collect()
        gc.freeze()
        gc.set_threshold(20_000, 20, 50)
        server = listening(runtime, routes, access, settings, error_pages)
        yield await stack.enter_async_context(server)


def until_interrupted(main: Callable[[], Awaitable[None]]) -> None:
    """Run `main`, and let it clean up on SIGINT or SIGTERM."""

    async def run() -> None:
        task = asyncio.ensure_future(main())
        if threading.current_thread() is threading.main_thread():
            for number in signal.SIGINT, signal.SIGTERM:
                asyncio.get_running_loop().add_signal_handler(number, task.cancel)
        with suppress(asyncio.CancelledError):
            await task

    # A solver's thread must hand the interpreter back to the event loop promptly.
    sys.setswitchinterval(0.001)
    uvloop.run(run())


def _check(lines: list[Line], settings: Settings, *, alone: bool) -> None:
    if not lines or len({line.id for line in lines}) < len(lines):
        raise InputError("lines: give at least one, and each id only once")
    if not settings.redis and (alone or settings.kafka):
        raise InputError("--redis is needed, so that every copy of a service finds the same state")
    if settings.mqtt_publish and not settings.mqtt:
        raise InputError("--mqtt-publish needs --mqtt URL")
    if not settings.tokens and not is_loopback(settings.host):
        raise InputError(
            f"--host {settings.host} can be reached by others, so it needs --tokens FILE; "
            "see `taktline token create --help`"
        )
    for line in lines:
        for warning in check(line).warnings:
            logger.warning("line %s: %s", line.id, warning)


@asynccontextmanager
async def _saying_not_ready(
    runtime: Runtime, access: Access, settings: Settings
) -> AsyncIterator[None]:
    """Answer the probes meanwhile, so that a container is not killed for waiting."""

    async def refuse(_: web.Request) -> web.Response:
        raise Unavailable("this service is waiting for its servers")

    runtime.health.report("start-up", STARTING)
    async with listening(runtime, [web.route("*", "/{rest:.*}", refuse)], access, settings):
        yield
    runtime.health.report("start-up", None)


async def _reach(flag: str, step: Callable[[], Awaitable[None]], *, patiently: bool) -> None:
    pause = 0.25
    while True:
        try:
            return await step()
        except Unavailable as error:
            if not patiently:
                raise InputError(f"{flag}: cannot use the server. {error}") from None
            logger.warning("waiting for %s", error)
        await asyncio.sleep(pause := min(2 * pause, 5))
