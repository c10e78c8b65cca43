import pytest

from taktline import Line
from taktline.formats.event_table import table_events
from taktline.formats.json_rows import Row
from taktline.gateway.intake import Intake

PLAIN = Line(
    id="l", takt=60, stations=[{"id": "S1"}], tasks=[{"id": "A", "duration": 1, "station": "S1"}]
)
CREWED = Line(
    **PLAIN.model_dump(include={"id", "takt", "tasks"}),
    stations=[{"id": "S1", "operators": ["left", "right"]}, {"id": "S2", "operators": ["solo"]}],
    models=["small", "Large"],
)
HEX, EPC = "3074257bf7194e4000001a85", "urn:epc:id:sgtin:0614141.812345.6789"
AT = {"product": "P", "station": "S1"}
MOVE = {"id": "m", "product": "P", "task": "A", "to": "S2"}


def sent(kind, fields, lines=(CREWED,), broker=None):
    event = {"type": kind, "line": "l", "time": "2026-03-02T06:00:00Z", **fields}
    return Intake(lines).sort([Row("", event)], broker=broker).entries["l"][0]


@pytest.mark.parametrize(
    ("kind", "fields", "reason"),
    [
        ("station_done", AT | {"station": "S9"}, "station: unknown station 'S9'"),
        ("station_done", AT | {"operator": "solo"}, "operator: unknown operator 'solo' at S1"),
        ("task_done", AT | {"task": "A", "operator": "rigt"}, "(did you mean 'right'?) at S1"),
        ("help_called", AT | {"id": "h", "operator": "top"}, "operator: unknown operator 'top'"),
        (
            "task_moved",
            MOVE | {"to_operator": "left"},
            "to_operator: unknown operator 'left' at S2",
        ),
        ("product_arrived", AT | {"model": "smal"}, "model: unknown model 'smal' (did you mean"),
        ("product_arrived", AT | {"model": ["small"]}, "model: should be a valid string"),
        ("product_arrived", AT | {"model": "small", "options": ["large"]}, "Large and small are"),
        ("carrier_loaded", {"carrier": "C", "product": "P", "model": "x"}, "unknown model 'x'"),
        ("carrier_emptied", {}, "carrier: missing"),
        ("sequence_planned", {"products": [AT | {"model": "x"}]}, "products[P].model: unknown"),
    ],
)
def test_a_name_that_the_line_lacks_is_refused(kind, fields, reason):
    assert reason in sent(kind, fields).reason


def test_carriers_are_named_as_their_reads_are_and_models_as_the_line_spells_them():
    married = {"carrier": HEX, "product": HEX.upper(), "model": "LARGE"}
    [entry] = sent("sequence_planned", {"products": [married]}).products
    for item in (entry, sent("carrier_loaded", married)):
        assert (item.carrier, item.product, item.model) == (EPC, EPC, "Large")
    assert sent("carrier_emptied", {"carrier": HEX}).carrier == EPC
    assert sent("tag_read", AT | {"product": HEX}).product == EPC


def test_a_stop_with_an_unknown_station_is_still_a_stop():
    assert sent("line_stopped", {"station": "S2"}).station == "S2"
    stop = sent("line_stopped", {"station": "paint", "reason": "no parts"})
    assert (stop.station, stop.reason) == (None, "no parts (unknown station 'paint')")


def test_a_release_that_names_someone_is_marked_by_its_broker():
    assert sent("station_done", AT | {"by": "Ann"}, broker="mqtt").by == "mqtt:Ann"
    assert sent("station_done", AT, broker="mqtt").by is None


def test_an_operator_of_an_earlier_edition_is_still_known():
    assert sent("station_done", AT | {"operator": "left"}, [CREWED, PLAIN]).operator == "left"


@pytest.mark.parametrize("own", ["", 1.5, {"badge": 7}])
def test_a_senders_own_fields_of_the_same_names_refuse_nothing(own):
    for kind, fields in (
        ("task_done", AT | {"task": "A", "operator": own or "Ann"}),
        ("product_arrived", AT | {"model": own}),
        ("line_stopped", {"station": own}),
        ("sequence_planned", {"products": [{"product": "P", "model": own, "carrier": own}]}),
    ):
        assert sent(kind, fields, [PLAIN]).type == kind


def test_a_log_in_csv_has_the_same_fields(tmp_path):
    (file := tmp_path / "log.csv").write_text(
        "time,type,id,product,station,task,Carrier,Model,Operator,"
        "version,by,to,to operator,reason\n"
        f"2026-03-02T06:00:00Z,Carrier loaded,,P,,,{HEX},large\n"
        "2026-03-02T06:00:01Z,station_done,,P,s1,,,,LEFT,3,Ann\n"
        "2026-03-02T06:00:02Z,task_moved,m,P,,a,,,,,,s2,Solo\n"
        "2026-03-02T06:00:03Z,line_stopped,,,s2,,,,,,,,,no parts\n"
    )
    loaded, done, moved, stop = Intake([CREWED]).sort(table_events(file, CREWED)).entries["l"]
    assert (loaded.carrier, loaded.model) == (EPC, "Large")
    assert (done.station, done.operator, done.version, done.by) == ("S1", "left", 3, "Ann")
    assert (moved.to, moved.to_operator) == ("S2", "solo")
    assert (stop.station, stop.reason) == ("S2", "no parts")
