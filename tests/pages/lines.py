"""The lines of the shared server. A test that sends events has a line to itself."""

from tests.support.plant import relief_line, small_line, trane

MARKUP = "</script><img src=x onerror=alert(1)> {a} & \"b\" 'c' 5%/é?#"

_ODD = {
    "id": MARKUP,
    "name": MARKUP,
    "takt": 1000,
    "stations": [{"id": MARKUP, "name": MARKUP}, {"id": "S2"}],
    "tasks": [
        {
            "id": MARKUP,
            "name": f"Fit {MARKUP}",
            "instruction": MARKUP,
            "duration": 500,
            "station": MARKUP,
        },
        {"id": "B", "name": MARKUP, "duration": 400, "station": MARKUP},
    ],
    "spacing": [{"option": MARKUP, "max": 0, "window": 1}],
}
_LONG = {
    "id": "long",
    "takt": 100,
    "stations": [{"id": f"S{i}"} for i in range(40)],
    "tasks": [{"id": f"T{i}", "duration": 90, "station": f"S{i}"} for i in range(40)],
}
_LATE = {
    "id": "late",
    "takt": 3000,
    "stations": [{"id": "S1"}],
    "tasks": [{"id": name, "duration": 1400, "station": "S1"} for name in "AB"],
}
_SHORT = {
    "id": "short",
    "takt": 1000,
    "stations": [{"id": f"S{i}"} for i in range(1, 5)],
    "tasks": [
        *({"id": f"T{i}", "duration": 500, "station": f"S{i}"} for i in (1, 2, 4)),
        {"id": "X", "duration": 600, "station": "S3", "allowed": ["S3"]},
        {"id": "Y", "duration": 300, "station": "S3", "after": ["X"]},
    ],
}
_LEFT, _RIGHT = ({"station": "S1", "operator": operator} for operator in ("left", "right"))
_CREW = {
    "takt": 1000,
    "models": [{"id": "small"}, {"id": "large"}],
    "stations": [
        {"id": "S1", "operators": ["left", {"id": "right", "name": MARKUP}], "drift": 120},
        {"id": "S2"},
    ],
    "tasks": [
        {"id": "A", "name": "Fit the frame", "duration": 300, **_LEFT}
        | {"times": {"small": 250, "large": 450}},
        {"id": "B", "duration": 200, **_LEFT},
        {"id": "R", "duration": 100, "when": "roof and not large", **_LEFT},
        {"id": "L", "duration": 100, "when": "not (small or large)", **_LEFT},
        {"id": "C", "duration": 100, **_RIGHT},
        {"id": "D", "duration": 300, "after": ["A"], **_RIGHT},
        {"id": "E", "duration": 500, "station": "S2"},
    ],
}
_SLOW = {
    "id": "slow",
    "takt": 1000,
    "risk": {"notice": 20},
    "stations": [{"id": "S1", "operators": [{"id": "left", "name": "Team blue"}]}, {"id": "S2"}],
    "tasks": [
        {"id": "A", "duration": 400, "station": "S1", "allowed": ["S1"]},
        {"id": "B", "duration": 300, "station": "S1", "allowed": ["S1"]},
        {"id": "C", "name": "Fit the cover", "duration": 150, "station": "S1"},
        {"id": "D", "duration": 600, "station": "S2", "allowed": ["S2"]},
    ],
}
_MISTAKES = {
    "takt": 1000,
    "stations": [{"id": "S1"}, {"id": "S2"}, {"id": "S3"}],
    "tasks": [
        {"id": "A", "duration": 400, "station": "S1", "allowed": ["S1"]},
        {"id": "B", "name": "Torque the bolts", "duration": 200, "station": "S1"}
        | {"allowed": ["S1"]},
        {"id": "C", "name": "Fit the cover", "duration": 300, "station": "S1"}
        | {"allowed": ["S1", "S2"]},
        {"id": "D", "duration": 600, "station": "S2", "allowed": ["S2"]},
        {"id": "E", "name": "Clip the harness", "duration": 200, "station": "S2"}
        | {"allowed": ["S2", "S3"]},
        {"id": "F", "duration": 500, "station": "S3"},
    ],
}
STATIONS = [f"OP-{1010 + 10 * i}" for i in range(40)]
_NAME = (
    "Fit the left-hand rear door wiring harness to the body side "
    "and secure its eleven clips in order A-K"
)
_INSTRUCTION = (
    "Start at the B-pillar grommet and work rearwards. Press each clip until it clicks, then pull "
    "gently to check. Keep the harness clear of the window regulator. Torque the earth to 9 Nm."
)
# The sizes of a real plant. The first station has 25 tasks, of which only the last two may leave.
_REAL = {
    "id": "real",
    "name": "Final assembly, trim line 2",
    "takt": 1000,
    "stations": [{"id": station, "name": "Door harness and trim"} for station in STATIONS],
    "tasks": [
        {"id": f"{station}-{n:03}", "name": _NAME, "instruction": _INSTRUCTION, "station": station}
        | {"duration": 39 if many == 25 else 250, "allowed": STATIONS[:2] if n > 23 else [station]}
        for station, many in zip(STATIONS, [25] + [3] * 39, strict=True)
        for n in range(1, many + 1)
    ],
}
_SHIFT = {"timezone": "Europe/Paris", "shifts": [{"name": "Day", "start": "06:00", "end": "08:00"}]}
_TWO_SHIFTS = {
    "timezone": "Europe/Paris",
    "shifts": [
        {"name": "Early", "start": "06:00", "end": "09:30"},
        {"name": "Late", "start": "09:30", "end": "18:00"},
    ],
}
_TRANES = (
    "chart handover decline escalation done delay undo help scan orders french "
    "restart lost stale silent ahead tagged vin codes outage record"
)


def drifting(duration=400, stations=("S1",)):
    return {
        "id": "drift",
        "takt": 1000,
        "stations": [{"id": station} for station in stations],
        "tasks": [
            {"id": "A", "name": MARKUP, "duration": duration, "station": "S1"},
            {"id": "B", "duration": 300, "station": "S1"},
        ],
    }


def lines(**renamed):
    return [
        drifting(),  # first, so that its file can be written alone
        trane(id="launch", spacing=[{"option": MARKUP, "max": 1, "window": 2}]),
        *(trane(id=name, tolerance=0) for name in _TRANES.split()),
        *(trane(id=mode, mode=mode) for mode in ("shadow", "advisory")),
        *(trane(id=name, **_SHIFT) for name in ("ends", "extended", "overtime")),
        small_line(id="renamed", **renamed),
        small_line(id="halt"),
        *(_MISTAKES | {"id": f"mistaken_{name}"} for name in ("scan", "tap", "move")),
        small_line(id="spaced", spacing=[{"option": "sunroof", "max": 1, "window": 3}]),
        *(small_line(id=reports, reports=reports) for reports in ("arrivals", "start_done")),
        small_line(id="unplanned", reports="arrivals"),
        *(_CREW | {"id": f"crew_{name}"} for name in ("routes", "wait", "move")),
        _CREW | {"id": "crew_drift", "reports": "release"},
        *(_CREW | {"id": f"release{s}", "reports": "release"} for s in ("", "_offline", "_drift")),
        relief_line(id="relief", scale=10, relief=[{"id": MARKUP, "name": "Team leader"}]),
        relief_line(id="relief_no_phone", scale=10),
        _ODD,
        _LONG,
        _LATE,
        _SHORT,
        _SLOW,
        _REAL,
        _REAL | {"id": "real_launch", "spacing": [{"option": "sunroof", "max": 1, "window": 3}]},
        _REAL | {"id": "real_losses", "reports": "arrivals"} | _TWO_SHIFTS,
        small_line(id="fixed", adapt=False),
    ]
