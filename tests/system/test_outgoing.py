"""Outputs reach a webhook and a real Mosquitto, whatever happens in between."""

import asyncio
import hmac
import json
import ssl
from base64 import b64decode, b64encode
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pytest

import taktline
from taktline.runtime.metrics import Metrics
from taktline.runtime.settings import Settings
from taktline.runtime.store import JOURNAL_LENGTH, Store, in_parts, key
from taktline.runtime.worker import Runtime
from taktline.terminals.outgoing import Outgoing
from tests.readers.test_connections import client
from tests.support.certificates import Certificates
from tests.support.plant import Events, as_line, small_line
from tests.support.servers import mosquitto, valkey
from tests.support.system import eventually, up

KEY = b"a secret of enough bytes"
SECRET = f"whsec_{b64encode(KEY).decode()}"


@contextmanager
def receiver(keys):
    """It refuses the outputs of the lines in `refusing`, and any post that is wrongly signed."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body, headers = self.rfile.read(int(self.headers["Content-Length"])), self.headers
            signed = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.".encode() + body
            is_ours = b64decode(headers["webhook-signature"][3:]) == hmac.digest(
                KEY, signed, "sha256"
            )
            output = json.loads(body)
            good = is_ours and output["line"] not in server.refusing
            (server.taken if good else server.refused).append(output)
            self.send_response(204 if good else 500)
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        tls.load_cert_chain(keys.pem)
        server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.taken, server.refused, server.refusing = [], [], set()
        Thread(target=server.serve_forever, args=[0.05]).start()
        try:
            yield server
        finally:
            server.shutdown()


def test_every_output_arrives_in_order_across_refusals_and_a_restart(tmp_path):
    keys, cars, make = Certificates(tmp_path), "cars/é", Events("cars/é")
    lines = small_line(id=cars), small_line(id="vans")
    with (
        receiver(keys) as mes,
        mosquitto(tmp_path) as broker,
        client(broker, "taktline/lines/+/outputs/#") as (_, heard),
    ):
        url = f"https://127.0.0.1:{mes.server_port}/in?key=hidden"
        flags = "--webhook", url, "--webhook-secret", SECRET, "--webhook-ca", keys.ca
        with up(tmp_path, *lines, flags=[*flags, "--mqtt", broker.url, "--mqtt-publish"]) as system:
            system.post({"line": cars, "type": "first"})
            eventually(lambda: mes.taken)
            mes.refusing.add(cars)
            delay = make.make("delay_reported", 5, product="P1", station="S1", task="A", seconds=25)
            system.send(make.arrived(0, "P1", "S1"), delay)
            eventually(lambda: system.outputs(cars, type="reassignment") and len(mes.refused) > 1)
            system.post([{"line": "vans", "type": "second"}, "third"])
            eventually(lambda: {o["line"] for o in mes.taken} == {cars, "vans", ""})
            assert system.ready()
            assert {o["id"] for o in mes.refused} == {system.outputs(cars)[1]["id"]}
            waiting = f'taktline_outputs_waiting{{line="{cars}",to="webhook"}} 2.0'
            eventually(lambda: waiting in system.request("/metrics")[1])

            system.stop()
            mes.refusing.clear()
            system.start()
            outputs = system.outputs(cars)
            eventually(lambda: outputs[-1] in mes.taken)
            assert [o for o in mes.taken if o["line"] == cars][: len(outputs)] == outputs
            eventually(lambda: len(heard) >= len(outputs) + 2)
    assert [(topic, output) for topic, output, _ in heard if output in outputs] == [
        (f"taktline/lines/cars%2F%C3%A9/outputs/{output['type']}", output) for output in outputs
    ]
    log = system.log.read_text()
    assert ("the answer was 500" in log, "hidden" in log, "Traceback" in log) == (
        True,
        False,
        False,
    )


def test_a_receiver_that_is_too_far_behind_goes_on_from_the_oldest_kept(tmp_path, caplog):
    async def first_sent(url):
        store, sent = Store(url, Settings()), asyncio.Queue()
        outgoing = Outgoing(Runtime({"cars": None}, store, None, Metrics(), None), "mes", "mes")
        journal = key("journal", "cars")
        await store.call("LPUSH", journal, "before")
        await outgoing.begin()
        await store.write(in_parts("LPUSH", journal, list(map(str, range(JOURNAL_LENGTH + 5)))))
        await store.call("LTRIM", journal, 0, JOURNAL_LENGTH - 1)
        following = asyncio.create_task(outgoing.follow(lambda _, output: sent.put(output)))
        outputs = [int(await asyncio.wait_for(sent.get(), 30)) for _ in range(120)]
        following.cancel()
        await asyncio.wait([following])
        await store.close()
        return outputs

    with valkey(tmp_path, "--appendonly", "no") as server:
        assert asyncio.run(first_sent(server.url)) == list(range(5, 125))
    assert caplog.text.count("the oldest will never be sent") == 1


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"webhook": "127.0.0.1/s3cret"}, "--webhook: should be an address"),
        ({"webhook_secret": None}, "needs a --webhook-secret"),
        ({"webhook_secret": "whsec_s3cret!"}, "should be base64"),
        ({"webhook_types": "rework, reassignement"}, "did you mean 'reassignment'"),
    ],
)
def test_bad_settings_are_refused(tmp_path, settings, cause):
    usual = {"webhook": "http://127.0.0.1:9", "webhook_secret": SECRET}
    with pytest.raises(taktline.InputError, match=cause) as refusal:
        taktline.up([as_line(small_line())], port=0, data=tmp_path, **usual | settings)
    assert "s3cret" not in str(refusal.value)
