"""Readers and stations that come and go while the line runs."""

import pytest

from tests.support.floor import Floor
from tests.support.plant import small_line


def with_reader(name):
    return small_line(readers=[{"reader": name, "station": "S1"}])


def renamed(old, new):
    def name(station):
        return new if station == old else station

    line = small_line()
    line["stations"] = [{"id": name(station["id"])} for station in line["stations"]]
    for task in line["tasks"]:
        task["station"] = name(task["station"])
        task |= {"allowed": [*map(name, task["allowed"])]} if "allowed" in task else {}
    return line


def test_a_reader_that_is_replaced_in_the_line_file_is_no_longer_waited_for():
    floor = Floor(with_reader("old"))
    floor.send(floor.heartbeat(0, "old"))
    floor.wait(40)
    floor.change_line(with_reader("new"))
    floor.send(floor.heartbeat(41, "new"))
    assert floor.of("reader_alarm", "reader", "active") == [("old", True), ("old", False)]
    assert [(reader.reader, reader.state) for reader in floor.status.readers] == [("new", "ok")]
    assert not floor.views["S1"].reader_silent
    assert "reader/old" not in floor.records


def test_an_unlisted_reader_is_replaced_by_the_one_that_reads_its_station():
    floor = Floor(small_line(reports="arrivals"))
    floor.send(floor.heartbeat(0, "old"), floor.read(0, "P1", "S1", reader="old"))
    floor.wait(40)
    assert floor.views["S1"].reader_silent
    floor.send(floor.read(41, "P1", "S1", reader="new"))
    assert (floor.views["S1"].reader_silent, floor.status.alarms) == (False, ())


def test_made_up_reader_names_do_not_pile_up_or_push_out_a_watched_reader():
    floor = Floor(small_line())
    floor.send(floor.heartbeat(0, "gate"))
    floor.post(*(floor.make("line_resumed", 1, reader=f"call-{n}") for n in range(1_000)))
    assert len(floor.status.readers) == 200
    before = floor.records
    floor.send(floor.heartbeat(2, "gate"))
    written = {name: text for name, text in floor.records.items() if before.get(name) != text}
    assert written.keys() == {"head", "reader/gate"}
    assert "reader/gate" in before
    assert sum(map(len, written.values())) < 500


@pytest.mark.parametrize("place", [1, 2, 3])
@pytest.mark.parametrize("sent_as", ["S", "New"])
def test_a_station_can_be_renamed_under_its_products(place, sent_as):
    floor, old = Floor(small_line()), f"S{place}"
    floor.send(floor.arrived(0, "P1", "S1"))
    floor.change_line(renamed(old, f"New{place}"))
    one, two, three = (f"{sent_as if n == place else 'S'}{n}" for n in (1, 2, 3))
    floor.send(*(floor.done(at, "P1", one, task) for at, task in ((40, "A"), (70, "B"), (90, "C"))))
    floor.send(floor.arrived(100, "P1", two), floor.done(160, "P1", two, "D"))
    floor.send(floor.make("product_taken_off", 170, product="P1", station=two))
    floor.send(floor.arrived(200, "P1", three), floor.done(250, "P1", three, "E"))
    floor.send(floor.left(300, "P1", three))
    assert (floor.status.finished, floor.outputs) == (1, [])
    assert floor.passages[place - 1].station == f"New{place}"


def test_work_at_a_station_that_is_newer_than_its_product_does_not_put_the_product_back():
    floor = Floor(small_line())
    floor.send(floor.read(0, "P1", "S1"), floor.read(5, "P1", "S1"), floor.read(30, "P1", "S1"))
    floor.send(
        floor.done(31, "P1", "S1", "A"), floor.read(100, "P2", "S1"), floor.read(110, "P2", "S1")
    )
    floor.change_line(small_line(stations=[{"id": f"S{n}"} for n in (1, 2, 3, 4)]))
    floor.send(floor.done(130, "P1", "S4", "E"), floor.read(140, "P2", "S1"))
    assert floor.places == "P2 - - -"
