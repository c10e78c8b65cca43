"""aiokafka reads batches with our decoders. `test_clients.py` has those that Java writes."""

import pytest
from aiokafka.record.default_records import DefaultRecordBatchBuilder
from aiokafka.record.memory_records import MemoryRecords

from taktline.runtime.kafka.unpacking import LARGEST_BATCH, limit_batches


def written_and_read(value, codec):
    builder = DefaultRecordBatchBuilder(2, codec, 0, -1, -1, -1, 2**30)
    builder.append(0, 0, None, value, [])
    limit_batches()
    return [record.value for record in MemoryRecords(bytes(builder.build())).next_batch()]


@pytest.mark.parametrize("codec", [1, 2, 3, 4], ids=["gzip", "snappy", "lz4", "zstd"])
def test_a_batch_is_unpacked_only_within_the_limit(codec):
    value = b"event " * 100_000
    assert written_and_read(value, codec) == [value]
    with pytest.raises(ValueError, match="unpacks to over 64 MiB"):
        written_and_read(bytes(LARGEST_BATCH), codec)
