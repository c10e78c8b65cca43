"""The libraries' internals that we rely on. pyproject.toml holds each library to one minor version.

The tests beside this one run each of them against a broker. These say at once which has moved.
"""

import ast
import inspect
from pathlib import Path

import aiokafka.client
import pytest
from aiokafka import AIOKafkaConsumer
from faust.transport.consumer import ThreadDelegateConsumer
from faust.transport.drivers.aiokafka import AIOKafkaConsumerThread
from kafka import KafkaAdminClient

import taktline.runtime.kafka

USED = {
    "_create_worker_consumer": AIOKafkaConsumerThread,
    "_new_consumer_thread": ThreadDelegateConsumer,
    "_client": AIOKafkaConsumer,
    "_manager": KafkaAdminClient,
}


@pytest.mark.parametrize("name", USED)
def test_the_library_still_uses_the_name(name):
    assert f"self.{name}" in inspect.getsource(USED[name])


def test_aiokafka_still_makes_its_metadata_requests_where_we_replace_them():
    assert "MetadataRequest(" in inspect.getsource(aiokafka.client.AIOKafkaClient)


def test_no_other_private_attribute_is_read():
    files = Path(taktline.runtime.kafka.__file__).parent.glob("*.py")
    read = {
        node.attr
        for file in files
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(node, ast.Attribute) and ast.unparse(node.value) not in ("self", "super()")
    }
    private = {name for name in read if name[0] == "_" != name[-1]} - {"_replace"}  # of tuples
    assert private == {"_client", "_manager"}
