"""Turns the records of format 1 into those of format 2.

Keys are moved and never picked, so one that format 1 did not have is still found to be unknown.
"""

import json
from typing import Any

from taktline.line.errors import InputError
from taktline.line.logic import Records

Json = dict[str, Any]
GONE = frozenset({"standing"})
"""The records that format 2 does not have."""
_ACTIVITY = "free_since", "running", "interrupted"


def migrate(records: Records) -> Records:
    migrated = {name: value for name, value in records.items() if name not in GONE}
    if "standing" in records:
        migrated["controls"] = records["standing"]
    for name, value in records.items():
        try:
            if name == "head":
                migrated |= {n: json.dumps(v).encode() for n, v in _head(json.loads(value)).items()}
            elif name.startswith("product/"):
                migrated[name] = json.dumps(_product(json.loads(value))).encode()
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"stored record {name}: it is not of format 1 ({error!r})") from None
    return migrated


def _head(head: Json) -> dict[str, Json]:
    """The head, and a record for each reader that it held."""
    head["requests"] = head.pop("questions")
    head["evidence"]["step"] = head["evidence"].pop("beat")
    clock, pulses = head["clock"], head.pop("pulses")
    stamps, skews, trusted = clock.pop("stamps"), clock.pop("skews"), clock.pop("trusted")
    if clock["heard"] is None:
        del clock["heard"]
    if clock["leap"]:
        clock["leap"] |= {"end": clock["heard"], "doubted_until": clock["heard"]}
    readers = {}
    for name in stamps | pulses:
        skew, pulse = skews.get(name, 0), pulses.get(name, {})
        heard = min(clock["now"], stamps.get(name, 0) - skew)
        readers[name] = {
            "heard": heard,
            "stamp": stamps.get(name),
            "skew": skew,
            "strikes": 2 * bool(skew),
            "trusted": name in trusted,
        } | pulse
    head["unnamed"] = readers.pop("", None)
    return {"head": head} | {f"reader/{name}": reader for name, reader in readers.items()}


def _product(old: Json) -> Json:
    location, off = _location(old), old.pop("off")
    if off == "finished":
        location["kind"] = "finished"
    elif off:
        location |= {"kind": "off_line", "why": off}
    work, activity = _take(old, "done", "delays", "took", "underway"), _take(old, *_ACTIVITY)
    work["activities"] = [activity] if location["kind"] == "at_station" else []
    plan = _take(old, "version", "journeys", "pins", "barred", "shelved")
    plan["notices"] = old.pop("notes")
    taps: list[Json] = []
    earlier = work
    for tap in reversed(old["taps"]):
        taps.insert(0, _tap(tap, location, earlier, plan))
        earlier = taps[0]["work"]
    trace = _take(old, "guessed", "announced", "unseen_from")
    departure = old["departure"] and _departure(old["departure"])
    parts = {"location": location, "trace": trace, "work": work, "plan": plan}
    return old | parts | {"departure": departure, "taps": taps}


def _location(stay: Json) -> Json:
    inferred, stated = (
        stay.pop("inferred"),
        _take(stay, "arrived", "shown", "seen", "read", "rhythm"),
    )
    location = {key: value for key, value in stated.items() if value is not None}
    if "arrived" not in location:
        return {"kind": "in_transit", "place": stay.pop("place")}
    certainty = "inferred" if "seen" not in location else "worked_on" if inferred else "reported"
    return location | {"kind": "at_station", "place": stay.pop("place"), "certainty": certainty}


def _departure(old: Json) -> Json:
    rework = old.pop("rework").items()
    outputs = [{"id": output, "type": "rework", "tasks": tasks} for output, tasks in rework]
    stay, moved = old["stay"], old.pop("carried")
    stay["activities"] = [_take(stay, *_ACTIVITY)]
    return old | {"stay": _location(stay), "work": stay, "moved": moved, "outputs": outputs}


def _tap(old: Json, stay: Json, after: Json, plan: Json) -> Json:
    """Format 1 kept only the tapped task's part of the work. The rest is as it was `after`."""
    task, delay, incident = old["tap"]["task"], old.pop("delay"), old.pop("incident")
    activity = _take(old, *_ACTIVITY)
    work: Json = {"activities": [activity]}
    work |= {
        key: {t: ms for t, ms in after[key].items() if t != task} for key in ("took", "delays")
    }
    work["delays"] |= {task: delay} if delay else {}
    version, then = old.pop("version"), old["moved"]
    since = [name for name, notice in plan["notices"].items() if notice["version"] > version]
    moved = {name: then.get(name, plan["journeys"][name][0]) for name in since}
    if incident:
        output, lost = incident
        old["outputs"] = [{"id": output, "type": "incident", "tasks": [task], "lost": lost}]
    old |= {"members": [0], "finished": [task] if old["tap"]["of"] == "task_done" else []}
    return old | {"time": activity["free_since"], "stay": stay, "work": work, "moved": moved}


def _take(old: Json, *keys: str) -> Json:
    return {key: old.pop(key) for key in keys}
