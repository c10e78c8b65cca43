"""Other people's servers for OPC UA and LLRP, on loopback."""

import asyncio
import json
import os
import socket
import ssl
import subprocess
import sys
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path
from threading import Thread

import pytest
from llrpkit.emulator import LLRPEmulator

from tests.support.servers import Server, installed
from tests.support.system import eventually, free_port

MODULES = Path(sys.prefix, "node_modules")


def fingerprint(pem):
    text = pem.read_text()
    start, end = text.index(ssl.PEM_HEADER), text.index(ssl.PEM_FOOTER) + len(ssl.PEM_FOOTER)
    return sha256(ssl.PEM_cert_to_DER_cert(text[start:end])).hexdigest()


class Plc:
    """node-opcua's server, with the variables of `plc.js`. Its user is `line`."""

    def __init__(self, folder, certificate, key, password):
        if not (MODULES / "node-opcua").is_dir():
            pytest.skip("needs node-opcua: npm install --no-save --prefix .venv node-opcua")
        self.port, self._folder = free_port(), folder
        script = Path(__file__).with_name("plc.js")
        self._command = [installed("node"), script, str(self.port), certificate, key, password]

    def __enter__(self):
        """It returns at once, so that other servers can start meanwhile."""
        self.log = self._folder / "plc.log"
        env = os.environ | {"NODE_PATH": str(MODULES), "HOME": str(self._folder)}
        with self.log.open("a") as log:
            streams = {"stdin": subprocess.PIPE, "stdout": log, "stderr": log}
            self.process = subprocess.Popen(self._command, cwd=self._folder, env=env, **streams)
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.communicate()

    def wait(self):
        def listening():
            assert self.process.poll() is None, self.log.read_text()
            with socket.socket() as probe:
                return probe.connect_ex(("127.0.0.1", self.port)) == 0

        eventually(listening, patience=180)

    def tell(self, order):
        self.process.stdin.write(json.dumps(order).encode() + b"\n")
        self.process.stdin.flush()


@contextmanager
def llrp_reader():
    """llrpkit's emulator, not yet started. `run` runs one of its coroutines."""
    loop = asyncio.new_event_loop()
    (thread := Thread(target=loop.run_forever)).start()
    reader = LLRPEmulator(port=free_port(), tags=[], reads_per_sec=50)
    reader.run = lambda step: asyncio.run_coroutine_threadsafe(step(), loop).result(30)
    try:
        yield reader
    finally:
        reader.run(reader.stop)
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


def behind_tls(folder, target, pem, client):
    """HAProxy, which admits only the holder of the certificate `client`."""
    port, config = free_port(), folder / "tls.cfg"
    config.write_text(
        "listen reader\n timeout connect 5s\n timeout client 1m\n timeout server 1m\n"
        f" bind 127.0.0.1:{port} ssl crt {pem} ca-file {client} verify required\n"
        f" server reader 127.0.0.1:{target}\n"
    )
    return Server(folder, port, (installed("haproxy"), "-f", config))
