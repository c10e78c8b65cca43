"""Faults of the store. A context manager's fault lasts for its block."""

import resource
import shutil
from contextlib import ExitStack, contextmanager

import psutil
from redis import Redis

from taktline.runtime.append_only_file import newest_file
from tests.support.servers import Server, installed, redis_server
from tests.support.system import eventually, free_port


@contextmanager
def _setting(client, name, value):
    before = client.config_get(name)[name]
    client.config_set(name, value)
    try:
        yield
    finally:
        client.config_set(name, before)


@contextmanager
def memory_full(url, room=-100_000):
    """`maxmemory` is `room` bytes above what is in use."""
    with Redis.from_url(url) as client:
        memory = client.info("memory")
        used = memory["used_memory"] - memory["mem_not_counted_for_evict"]
        with _setting(client, "maxmemory", used + room):
            yield


@contextmanager
def evicting(url):
    """The server may evict any key, and does so only inside `memory_full`."""
    with (
        Redis.from_url(url) as client,
        _setting(client, "maxmemory-policy", "allkeys-lru"),
        _setting(client, "maxmemory", "1gb"),
    ):
        yield


@contextmanager
def read_only_replica(url):
    """Its primary never answers, so it keeps its data."""
    with Redis.from_url(url) as client:
        client.replicaof("127.0.0.1", free_port())
        try:
            yield
        finally:
            client.replicaof("NO", "ONE")


@contextmanager
def denied(url, rule="resetchannels"):
    """The default user is under an ACL rule, such as `-xtrim`."""
    with Redis.from_url(url) as client:
        client.execute_command("ACL", "SETUSER", "default", rule)
        try:
            yield
        finally:
            client.execute_command("ACL", "SETUSER", "default", "allchannels", "+@all")


@contextmanager
def disk_full(system, most_bytes=64 * 1024):
    """No file of an `up` grows past `most_bytes`. Unlike a small disk, this needs no privilege."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    for process in system.family():
        process.rlimit(psutil.RLIMIT_FSIZE, (most_bytes, before[1]))
    try:
        yield
    finally:
        for process in system.family():
            process.rlimit(psutil.RLIMIT_FSIZE, before)


def tear_last_write(data, tail=b"*3\r\n$3\r\nSET\r\n$4\r\ntorn\r\n$9\r\nha" + bytes(4096)):
    """As a power cut leaves a stopped system's file: half a write, and then zeros."""
    with newest_file(data).open("ab") as file:
        file.write(tail)


def back_up(data, backup):
    """Of a stopped server's folder."""
    shutil.copytree(data / "appendonlydir", backup)


def restore(backup, data):
    shutil.rmtree(data / "appendonlydir")
    shutil.copytree(backup, data / "appendonlydir")


class Sentinel:
    """A primary, its replica and one Sentinel."""

    def __init__(self, folder):
        self._folder, self._stack = folder, ExitStack()

    def __enter__(self):
        with self._stack as stack:
            primary = self._redis("primary", "--repl-diskless-sync-delay", 0)
            self.replica = self._redis("replica", "--replicaof", "127.0.0.1", primary.port)
            with Redis.from_url(primary.url) as client:
                eventually(lambda: client.info().get("slave0", {}).get("state") == "online")
            port, config = free_port(), self._folder / "sentinel.conf"
            config.write_text(
                f"bind 127.0.0.1\nport {port}\nsentinel monitor plant 127.0.0.1 {primary.port} 1\n"
            )
            command = installed("redis-server"), config, "--sentinel"
            stack.enter_context(Server(self._folder, port, command))
            self._client = stack.enter_context(Redis("127.0.0.1", port, protocol=2))
            self.primary = primary
            # The first Sentinel in the address is one that is down.
            self.url = f"redis+sentinel://127.0.0.1:{free_port()},127.0.0.1:{port}/plant/1"
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._stack.close()

    def _redis(self, name, *flags):
        (self._folder / name).mkdir()
        return self._stack.enter_context(redis_server(self._folder / name, *flags))

    def fail_over(self):
        """It returns as the replica takes over. The former primary takes writes a while longer."""
        eventually(lambda: "ok" in [r["master-link-status"] for r in self._replicas()])
        self._client.sentinel_failover("plant")
        eventually(lambda: self._client.sentinel_master("plant")["port"] == self.replica.port)
        self.primary, self.replica = self.replica, self.primary

    def _replicas(self):
        return self._client.sentinel_slaves("plant")
