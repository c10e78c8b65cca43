"""An authority made by `openssl req -x509` is trusted, even where Python is strict by default."""

import asyncio
import ssl
import subprocess

import pytest

from taktline.runtime.message_log import Unavailable
from taktline.runtime.mqtt import Broker
from taktline.runtime.settings import Settings
from taktline.runtime.store import Store
from tests.support.certificates import Certificates
from tests.support.servers import installed, mosquitto, redis_server
from tests.support.system import free_port


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """It holds ca.pem, and server.pem with server.key. Contexts are as in Python 3.13."""
    usual = ssl.create_default_context

    def strict(*arguments, **more):
        context = usual(*arguments, **more)
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    monkeypatch.setattr(ssl, "create_default_context", strict)
    new = "req -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
    (tmp_path / "names").write_text("subjectAltName=IP:127.0.0.1")
    for command in (
        f"{new} -x509 -subj /CN=plant -keyout ca.key -out ca.pem",
        f"{new} -subj /CN=server -keyout server.key -out server.csr",
        "x509 -req -in server.csr -CA ca.pem -CAkey ca.key -extfile names -out server.pem",
    ):
        arguments = [installed("openssl"), *command.split()]
        subprocess.run(arguments, cwd=tmp_path, check=True, capture_output=True)
    return tmp_path


async def ping_redis(port, authority):
    store = Store(f"rediss://127.0.0.1:{port}", Settings(redis_ca=authority))
    try:
        await store.call("PING")
    finally:
        await store.close()


async def ping_broker(port, authority):
    async with Broker(Settings(mqtt=f"mqtts://127.0.0.1:{port}", mqtt_ca=authority)).connect():
        pass


def test_redis_and_mqtt_trust_it_and_no_other(folder, tmp_path_factory):
    stranger, port = Certificates(tmp_path_factory.mktemp("stranger")).ca, free_port()
    pem, key = folder / "server.pem", folder / "server.key"
    flags = "--tls-port", port, "--tls-cert-file", pem, "--tls-key-file", key
    with (
        redis_server(folder, *flags, "--tls-auth-clients", "no"),
        mosquitto(folder, f"certfile {pem}", f"keyfile {key}", "allow_anonymous true") as broker,
    ):
        for ping, where in (ping_redis, port), (ping_broker, broker.port):
            asyncio.run(ping(where, folder / "ca.pem"))
            with pytest.raises(Unavailable, match="certificate verify failed"):
                asyncio.run(ping(where, stranger))
