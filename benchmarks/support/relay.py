"""The peer: the same durable hops from a post to a terminal, and no decision on the way.

post -> log -> first relay -> log -> second relay -> saved and announced -> server-sent event
"""

import asyncio
import json
import sys
import zlib
from collections import defaultdict
from contextlib import AsyncExitStack
from pathlib import Path

import uvloop
from aiohttp import web
from redis.asyncio import Redis

from taktline.runtime.valkey import private_valkey

PARTITIONS = 2


class Terminals:
    def __init__(self, redis):
        self.redis, self.queues = redis, defaultdict(asyncio.Queue)

    async def show(self, values):
        pipeline = self.redis.pipeline()
        rows = [row for value in values for row in value.split(b"\n")]
        stations = ("{line}/{station}".format(**json.loads(row)) for row in rows)
        latest = dict(zip(stations, rows, strict=True))
        pipeline.hset("views", mapping=latest)
        pipeline.publish(
            "changes", b"\n".join(b"%s %s" % (s.encode(), r) for s, r in latest.items())
        )
        await pipeline.execute()

    async def follow(self):
        channel = self.redis.pubsub(ignore_subscribe_messages=True)
        await channel.subscribe("changes")
        async for note in channel.listen():
            for entry in note["data"].split(b"\n"):
                station, _, row = entry.partition(b" ")
                if queue := self.queues.get(station.decode()):
                    queue.put_nowait(row)

    async def stream(self, request):
        queue = self.queues["{line}/{station}".format(**request.match_info)]
        response = web.StreamResponse(headers={"Content-Type": "text/event-stream"})
        await response.prepare(request)
        await response.write(b"data: {}\n\n")
        while True:
            await response.write(b"data: %s\n\n" % await queue.get())


async def on_streams(redis, terminals):
    async def hop(stream, forward):
        after = b"0"
        while True:
            [(_, entries)] = await redis.xread({stream: after}, count=500, block=0)
            after = entries[-1][0]
            await forward([fields[b"m"] for _, fields in entries])

    async def add(stream, values):
        pipeline = redis.pipeline()
        for value in values:
            pipeline.xadd(stream, {"m": value}, maxlen=100_000)
        await pipeline.execute()

    hops = [
        asyncio.create_task(hop("first", lambda values: add("second", values))),
        asyncio.create_task(hop("second", terminals.show)),
    ]
    return lambda by_line: add("first", by_line.values()), hops


async def on_faust(broker, terminals, folder):
    import faust
    from kafka import KafkaAdminClient

    shape = {"num_partitions": PARTITIONS, "replication_factor": 1}
    admin = KafkaAdminClient(bootstrap_servers=broker)
    admin.create_topics({"first": shape, "second": shape}, wait_for_metadata=True)
    admin.close()

    def app(name):
        return faust.App(
            name,
            broker=f"kafka://{broker}",
            value_serializer="raw",
            web_enabled=False,
            topic_disable_leader=True,
            topic_allow_declare=False,
            datadir=folder / name,
            loop=asyncio.get_running_loop(),
        )

    first, second = app("one"), app("two")

    async def send(topic, value, partition):
        return await first.producer.send(topic, None, value, partition, None, None)

    @first.agent(first.topic("first"))
    async def forward(stream):
        async for event in stream.events():
            await send("second", event.value, event.message.partition)

    @second.agent(second.topic("second"))
    async def show(stream):
        async for value in stream:
            waiting.append(value)
            arrived.set()

    async def show_waiting():
        while await arrived.wait():
            arrived.clear()
            values, waiting[:] = waiting[:], []
            await terminals.show(values)

    async def post(by_line):
        sends = [
            await send("first", v, zlib.crc32(k.encode()) % PARTITIONS) for k, v in by_line.items()
        ]
        await asyncio.gather(*sends)

    waiting, arrived = [], asyncio.Event()
    await asyncio.gather(first.start(), second.start())
    return post, [asyncio.create_task(show_waiting())]


async def main(folder, port, broker):
    async with AsyncExitStack() as stack:
        url = await stack.enter_async_context(private_valkey(folder / "relay"))
        redis = Redis.from_url(url, protocol=2, socket_timeout=None, max_connections=10_000)
        terminals = Terminals(redis)
        post, hops = await (
            on_faust(broker, terminals, folder) if broker else on_streams(redis, terminals)
        )

        async def events(request):
            by_line = defaultdict(list)
            for row in (await request.read()).split(b"\n"):
                by_line[json.loads(row)["line"]].append(row)
            await post({line: b"\n".join(rows) for line, rows in by_line.items()})
            return web.Response(status=202)

        async def ready(_):
            return web.Response()

        app = web.Application(client_max_size=2**24)
        app.router.add_post("/events", events)
        app.router.add_get("/readyz", ready)
        app.router.add_get("/api/lines/{line}/stations/{station}/stream", terminals.stream)
        runner = web.AppRunner(app, access_log=None, handler_cancellation=True)
        await runner.setup()
        await web.TCPSite(runner, "127.0.0.1", port, backlog=2048).start()
        await asyncio.gather(terminals.follow(), *hops)


if __name__ == "__main__":
    *broker, _, port = sys.argv[1:]
    uvloop.run(main(Path.cwd(), int(port), broker and broker[0]))
