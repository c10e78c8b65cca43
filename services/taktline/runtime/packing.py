"""Compresses the short JSON texts that are written to Redis again and again."""

import zlib
from contextlib import suppress

_MARK = b"\0z1"
"""Stands for the dictionary below. Stored values need it, so another takes another mark."""
_DICTIONARY = (
    b'{"type":"passage","arrived":"","left":"","finished":"standard":,"observed":,"overtime":0.0}'
    b'{"type":"line_view","clock":"host","mode":"automatic","readers":[],"shift":{"name":"'
    b'{"type":"batch","format":1,"line":"","received":,"entries":[{"type":"product_arrived'
    b'tag_read","rssi":task_done","format":1,"line":"","time":"","id":"","reader":null,'
    b'"product":"","station":"","task":"","by":null}],"continues":false}'
    b'{"type":"station_view","format":1,"line":"","station":"","takt":.0,"product":"",'
    b'"inferred":false,"version":0,"options":[],"tasks":[{"id":"","name":"","state":"done",'
    b'"duration":.0,"delay":0.0},{"id":"","state":"running","state":"todo","duration":.0,'
    b'"delay":0.0}],"changes":[],"used":,"load":,"late":false,"relief":[],"halt":null,'
    b'"reader_silent":false,"andon":"ok","current":"","undo":null,"next":{"product":"",'
    b'"options":[],"load":.0,"extra":[],"planned":false},"help":null,"short_handed":null,'
    b'"refusal":null,"time":"000Z","as_of":,"caused_at":'
)
_SHORTEST, _LONGEST = 100, 65_536
"""A longer text comes of a backlog, and then processor time matters more than bytes."""


def pack(text: bytes) -> bytes:
    if not _SHORTEST <= len(text) <= _LONGEST:
        return text
    # With the usual window, setting up the compressor would take longer than using it.
    stream = zlib.compressobj(level=1, wbits=-12, memLevel=4, zdict=_DICTIONARY)
    return _MARK + stream.compress(text) + stream.flush()


def unpack(value: bytes) -> bytes:
    """What was not packed, or is damaged, comes back as it is, for its reader to judge."""
    if value.startswith(_MARK):
        with suppress(zlib.error):
            stream = zlib.decompressobj(-zlib.MAX_WBITS, zdict=_DICTIONARY)
            text = stream.decompress(value[len(_MARK) :])
            if stream.eof:
                return text
    return value
