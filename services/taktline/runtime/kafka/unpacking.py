"""Decompresses a batch within a limit. A few kilobytes could otherwise ask for gigabytes."""

import mmap
from collections.abc import Iterator
from functools import partial
from importlib import import_module
from typing import Any

import cramjam
from aiokafka.record.default_records import DefaultRecordBatch

from taktline.runtime.kafka.cluster import LARGEST_RECORD

LARGEST_BATCH = 2 * LARGEST_RECORD
_TOO_LARGE = f"a batch unpacks to over {LARGEST_BATCH // 2**20} MiB"
_JAVA_SNAPPY = b"\x82SNAPPY\0"
_JAVA_SNAPPY_HEADER = 16


def _stream(codec: Any, payload: bytes) -> bytes:
    # Only the pages that are written take up memory.
    with mmap.mmap(-1, LARGEST_BATCH) as room:
        try:
            return room[: codec.decompress_into(bytes(payload), room)]
        except cramjam.DecompressionError as error:
            raise ValueError(_TOO_LARGE if "whole buffer" in str(error) else str(error)) from None


def _snappy(payload: bytes) -> bytes:
    blocks = list(_snappy_blocks(bytes(payload)))
    if sum(map(cramjam.snappy.decompress_raw_len, blocks)) > LARGEST_BATCH:
        raise ValueError(_TOO_LARGE)
    return b"".join(bytes(cramjam.snappy.decompress_raw(block)) for block in blocks)


def _snappy_blocks(payload: bytes) -> Iterator[bytes]:
    """Java's clients write blocks, each behind its length. Others write one bare block."""
    if not payload.startswith(_JAVA_SNAPPY):
        yield payload
        return
    end = _JAVA_SNAPPY_HEADER
    while end < len(payload):
        start = end + 4
        end = start + int.from_bytes(payload[end:start])
        yield payload[start:end]


DECODERS = {
    "gzip_decode": partial(_stream, cramjam.gzip),
    "lz4_decode": partial(_stream, cramjam.lz4),
    "zstd_decode": partial(_stream, cramjam.zstd),
    "snappy_decode": _snappy,
}


def limit_batches() -> None:
    """aiokafka has no setting for this, so its decoders are replaced."""
    vars(import_module(DefaultRecordBatch.__module__)).update(DECODERS)
