"""The plant at a glance: a few figures for each line, worst first."""

from collections.abc import Iterable
from typing import get_args

from pydantic_core import from_json

from taktline.line.model import Line
from taktline.line.views import Alerts, Andon, LineSummary, LineView
from taktline.terminals.view_cache import ViewCache


def summarise(lines: Iterable[Line], views: ViewCache) -> list[LineSummary]:
    return sorted((_summary(line, views) for line in lines), key=_severity)


def _summary(line: Line, views: ViewCache) -> LineSummary:
    view = LineView.model_validate_json(views.status(line.id))
    forecast = from_json(views.forecast(line.id))
    return LineSummary(
        line=line.id,
        name=line.name,
        mode=view.mode,
        andon=view.andon,
        stop_now=view.stop_now,
        stop_ahead=view.stop_ahead,
        shift=view.shift,
        stop=view.stop,
        alerts=Alerts(
            help=len(view.help),
            escalations=len(view.escalations),
            proposals=len(view.proposals),
            relief=len(view.relief),
            readers=len(view.alarms),
            spacing=sum(rule["count"] > rule["max"] for rule in from_json(views.spacing(line.id))),
            repairs=int(bool(forecast and forecast["repair"])),
            warnings=forecast["warned"] if forecast else 0,
            plan=int(view.plan_alarm is not None),
            file=int(views.refused_file(line.id) is not None),
        ),
    )


def _severity(line: LineSummary) -> tuple[float, ...]:
    alerts = sum(count for _, count in line.alerts)
    behind = line.shift.due - line.shift.count if line.shift else 0
    return get_args(Andon).index(line.andon), -line.stop_now, -line.stop_ahead, -alerts, -behind
