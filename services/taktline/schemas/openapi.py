"""The HTTP routes, as OpenAPI."""

import re
from importlib.metadata import version

from taktline.gateway.routes import Receipt
from taktline.history.figures import Report, Today
from taktline.history.findings import Baseline, Findings
from taktline.line.events import Event
from taktline.line.outputs import OUTPUT_TYPES, Output
from taktline.line.views import Board, LineSummary, ReliefView, StationView, TaskText
from taktline.schemas.components import Components, Json
from taktline.terminals.api import MOST_OUTPUTS, USUAL_OUTPUTS, Directory

_TEXT = {"type": "string"}
_JSON = "application/json"
_FORM = "application/x-www-form-urlencoded"
_LINE = "/api/lines/{line}"
_STATION = _LINE + "/stations/{station}"
_OPERATOR = _STATION + "/operators/{operator}"
_RELIEF = _LINE + "/relief/{relief}"
_PRODUCT = _LINE + "/products/{product}"
_PAGING = {
    "limit": {"type": "integer", "minimum": 1, "maximum": MOST_OUTPUTS, "default": USUAL_OUTPUTS},
    "after": _TEXT | {"description": "An output's id. The page starts right behind it."},
    "type": {"type": "array", "items": {"enum": OUTPUT_TYPES}},
}
_DAYS = {name: _TEXT | {"format": "date"} for name in ("since", "until")}
_AT = {"at": _TEXT | {"format": "date-time", "description": "Default: the host's time."}}
_TIMES = {name: _TEXT | {"description": "A date, or a date and time."} for name in _DAYS}


def openapi() -> Json:
    components = Components()
    refer = components.refer
    event, receipt, outputs = refer(Event), refer(Receipt), refer(list[Output])
    post_events = {
        "summary": "Send one event, an array, or JSON Lines",
        "requestBody": {
            "required": True,
            "content": {
                _JSON: {"schema": {"oneOf": [event, {"type": "array", "items": event}]}},
                "application/jsonl": {"schema": _TEXT},
            },
        },
        "responses": {
            "202": _reply("The accepted events are durable.", receipt),
            "422": _reply("No event was valid.", receipt),
            "default": _failure(),
        },
    }
    paths: Json = {"/events": {"post": post_events}}
    for path, summary, kinds in (
        ("/capture", "Send a GS1 EPCIS document", ("application/ld+json", "application/xml")),
        ("/readers", "The webhook of a device that names itself", (_JSON, _FORM)),
        ("/readers/{reader}", "A named device's webhook", (_JSON, _FORM)),
    ):
        body: Json = {"content": {kind: {"schema": {}} for kind in kinds}}
        changes = {"summary": summary, "parameters": _in_path(path), "requestBody": body}
        paths[path] = {"post": post_events | changes}
    for path, summary, schema, media, query in (
        ("/api/lines", "The lines served", refer(Directory), _JSON, {}),
        ("/api/plant", "Each line's summary, worst first", refer(list[LineSummary]), _JSON, {}),
        (_LINE, "A line's board", refer(Board), _JSON, {}),
        (_LINE + "/stream", "The board, now and as it changes", _TEXT, "text/event-stream", {}),
        (_LINE + "/outputs", "The latest outputs, oldest first", outputs, _JSON, _PAGING),
        (_LINE + "/export", "What the line received", _TEXT, "application/jsonl", _TIMES),
        (_LINE + "/report", "A report's figures", refer(Report), _JSON, _DAYS),
        (_LINE + "/report/{table}.csv", "One table of a report", _TEXT, "text/csv", _DAYS),
        (_LINE + "/findings", "What the history teaches", refer(Findings), _JSON, _DAYS),
        (_LINE + "/baseline", "Whether the baseline is out of date", refer(Baseline), _JSON, {}),
        (_LINE + "/today", "The day's count and lost time so far", refer(Today), _JSON, _AT),
        (_STATION, "A station's view", refer(StationView), _JSON, {}),
        (_STATION + "/stream", "The view, now and at each change", _TEXT, "text/event-stream", {}),
        (_STATION + "/tasks", "The tasks' texts", refer(dict[str, TaskText]), _JSON, {}),
        (_STATION + "/products", "Each product's station", refer(dict[str, str]), _JSON, {}),
        (_OPERATOR + "/products", "Each product's station", refer(dict[str, str]), _JSON, {}),
        (_OPERATOR, "The station's view, for one operator", refer(StationView), _JSON, {}),
        (_OPERATOR + "/stream", "The view, now and at each change", _TEXT, "text/event-stream", {}),
        (_OPERATOR + "/tasks", "The tasks' texts", refer(dict[str, TaskText]), _JSON, {}),
        (_RELIEF, "A relief operator's view", refer(ReliefView), _JSON, {}),
        (_RELIEF + "/stream", "The view, now and at each change", _TEXT, "text/event-stream", {}),
        (_PRODUCT + "/epcis", "A product's history, as EPCIS", {"type": "object"}, _JSON, {}),
        ("/api/inputs/stream", "What sources send, as it comes", _TEXT, "text/event-stream", {}),
        ("/api/rejected", "Rejections that name no known line", outputs, _JSON, _PAGING),
        ("/metrics", "Prometheus metrics", _TEXT, "text/plain", {}),
        ("/healthz", "200 while the process is alive", {"type": "object"}, _JSON, {}),
        ("/readyz", "200 while the process is able to serve", {"type": "object"}, _JSON, {}),
    ):
        parameters = [
            *_in_path(path),
            *({"name": name, "in": "query", "schema": kind} for name, kind in query.items()),
        ]
        responses = {"200": _reply(summary, schema, media), "default": _failure()}
        paths[path] = {
            "get": {"summary": summary, "parameters": parameters, "responses": responses}
        }
    return {
        "openapi": "3.1.0",
        "info": {"title": "Taktline", "version": version("taktline")},
        "paths": paths,
        "components": {"schemas": components.schemas},
    }


def _in_path(path: str) -> list[Json]:
    names = re.findall(r"{(\w+)}", path)
    return [{"name": name, "in": "path", "required": True, "schema": _TEXT} for name in names]


def _reply(description: str, schema: Json, media: str = _JSON) -> Json:
    return {"description": description, "content": {media: {"schema": schema}}}


def _failure() -> Json:
    schema = {"type": "object", "properties": {"error": _TEXT}}
    return _reply("What went wrong. A 503 carries Retry-After.", schema)
