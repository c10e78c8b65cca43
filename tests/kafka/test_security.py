"""TLS, client certificates, SASL and ACLs, as Apache Kafka enforces them."""

import os
import subprocess

import pytest

from tests.support.kafka.brokers import PASSWORD, new_prefix, shared_broker
from tests.support.plant import Events, trane
from tests.support.servers import redis_server, valkey
from tests.support.system import COMMAND, eventually, free_port, line_files, up

NEEDED = {
    ("DESCRIBE", "TOPIC"),
    ("CREATE", "TOPIC"),
    ("READ", "TOPIC"),
    ("WRITE", "TOPIC"),
    ("READ", "GROUP"),
}
"""What docs/kafka.md asks for."""


class Account:
    def __init__(self):
        self.broker, self.prefix = shared_broker(), new_prefix()
        files = self.broker.certificates
        self.flags = [
            *("--kafka", self.broker.secure_address, "--kafka-prefix", self.prefix),
            *("--kafka-ca", files.ca, "--kafka-cert", files.pem),
            *("--kafka-user", "plant", "--kafka-password", PASSWORD),
        ]

    def allowed(self, rights):
        return self.broker.acls(*(("plant", *right, self.prefix) for right in rights))


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    with valkey(tmp_path_factory.mktemp("store")) as server:
        yield "--redis", server.url, "--kafka-partitions", 1


def run(*arguments, **more):
    done = subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, **more)
    return done.returncode, done.stdout + done.stderr


@pytest.mark.long
def test_kafka_and_redis_over_tls_with_passwords_and_only_the_documented_acls(tmp_path):
    account, port = Account(), free_port()
    files = account.broker.certificates
    tls = "--tls-cert-file", files.pem, "--tls-key-file", files.pem, "--tls-auth-clients", "no"
    flags = [*account.flags, "--redis", f"rediss://127.0.0.1:{port}", "--redis-ca", files.ca]
    env = os.environ | {"TAKTLINE_REDIS_PASSWORD": "r"}
    with (
        account.allowed(NEEDED),
        redis_server(tmp_path, "--requirepass", "r", "--tls-port", port, *tls),
        up(tmp_path, trane(), flags=flags, env=env) as system,
    ):
        system.send(*Events("trane").t3_delayed(300))
        assert eventually(lambda: system.outputs("trane", type="reassignment"))
        for server in "redis", "kafka":
            wrong = f"--{server}-password", "x"
            status, said = run("up", tmp_path / "line0.json", *flags, *wrong, env=env)
            assert (status, f"--{server}: cannot use" in said) == (2, True)
        assert "Authentication failed" in said


def test_publishing_needs_rights_only_on_the_events_topic():
    account = Account()
    events = f"{account.prefix}.events"
    account.broker.create(events, 1)
    publish = "publish", "-", *account.flags, "--kafka-sasl"
    with account.broker.acls(("plant", "WRITE", "TOPIC", events)):
        for mechanism in "SCRAM-SHA-256", "PLAIN":
            assert run(*publish, mechanism, input="{}") == (0, "Sent 1 event.\n")


def test_each_missing_acl_is_named(tmp_path, store):
    account = Account()
    start = "up", *line_files(tmp_path, trane()), *account.flags, *store
    assert f"lacks the Describe ACL on topic {account.prefix}." in run(*start)[1]
    with account.allowed({("DESCRIBE", "TOPIC")}):
        assert f"lacks the Create ACL on topic {account.prefix}." in run(*start)[1]

    system = up(tmp_path, trane(), flags=[*account.flags, *store])

    def says(text):
        eventually(lambda: f"lacks the {text} {account.prefix}." in system.log.read_text())

    with account.allowed({("DESCRIBE", "TOPIC"), ("CREATE", "TOPIC")}):
        try:
            system.launch()
            says("Read ACL on group")
            with account.allowed({("READ", "GROUP")}):
                says("Read ACL on topic")
                with account.allowed({("READ", "TOPIC")}):
                    eventually(lambda: system.ready() is not None)
                    assert system.post(Events("trane").t3_delayed(300))[0] == 503
                    says("Write ACL on topic")
                    with account.allowed({("WRITE", "TOPIC")}):
                        eventually(system.ready)
        finally:
            system.stop()
