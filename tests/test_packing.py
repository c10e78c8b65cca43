import zlib

import pytest

from taktline.runtime.packing import pack, unpack

VIEW = (
    b'{"type":"station_view","format":1,"line":"cars","station":"S1","takt":60.0,'
    b'"product":"V1","inferred":false,"version":0}'
)
STORED = bytes.fromhex("007a31233e75242702331224c8c141ac146c08e442d28819309091534918480a4f3aa90500")


def test_what_was_stored_with_the_first_dictionary_still_opens():
    assert unpack(STORED) == VIEW


@pytest.mark.parametrize("text", [b"", b"7", VIEW, VIEW * 100, VIEW * 1000], ids=len)
def test_any_text_comes_back_and_never_grows(text):
    assert unpack(pack(text)) == text
    assert len(pack(text)) <= len(text)


@pytest.mark.parametrize("value", [VIEW, zlib.compress(VIEW), STORED[:-5], STORED[:3] + b"\xff"])
def test_plain_and_damaged_values_are_left_for_their_readers(value):
    assert unpack(value) == value
