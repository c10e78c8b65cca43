"""The terminals service finds a view's address by its fields, however the JSON is laid out."""

import asyncio
import json

import pytest
from pydantic_core import to_json

from taktline.line.messages import Passage, SealedView, Topic
from taktline.line.views import LineView, StationView
from taktline.runtime.message_log import Record
from taktline.terminals.service import TerminalsWorker
from taktline.terminals.stays import keeping, stays_of
from tests.support.plant import START

VIEW = StationView(line='the "old" line', station="S\\1", takt=60, caused_at=5)


def decoded(text):
    worker = TerminalsWorker.__new__(TerminalsWorker)
    return worker.decode(Record(Topic.ASSIGNMENTS, "1-0", text, 0, "", 0))


@pytest.mark.parametrize("sort_keys", [False, True])
def test_a_view_is_passed_on_as_it_came(sort_keys):
    text = json.dumps(VIEW.model_dump(mode="json"), sort_keys=sort_keys).encode()
    assert decoded(text) == SealedView(line=VIEW.line, station=VIEW.station, text=text)


def test_a_view_with_line_breaks_and_any_other_message_are_read_whole():
    assert decoded(to_json(VIEW, indent=2)) == VIEW
    assert decoded(to_json(LineView(line="small"))) == LineView(line="small")


def test_a_view_of_a_later_format_is_rejected():
    rejected = decoded(to_json(VIEW.model_dump() | {"format": 2}))
    assert "station_view.format" in rejected.reason


def test_a_product_named_like_a_station_has_only_its_own_stays():
    same = {"line": "small", "options": (), "arrived": START, "left": START, "tasks": ()}
    same |= {"takt": 60, "used": 0, "finished": None, "inferred": False}
    stays = [Passage(product=p, station=s, **same) for p, s in (("1", "2"), ("2", "3"))]

    class Stored:
        async def newest_first(self, _):
            for verb, _, row, *_ in reversed(keeping("small", stays, 1)):
                if verb == "LPUSH":
                    yield row

    assert [stay.station for stay in asyncio.run(stays_of(Stored(), "small", "2"))] == ["3"]
