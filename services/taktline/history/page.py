"""A report as one HTML page that needs no script and no other file."""

from base64 import b64encode
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from hashlib import sha256
from math import sqrt
from pathlib import Path
from zoneinfo import ZoneInfo

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from taktline.history import wording
from taktline.history.figures import Attainment, Loss, Report, TaskTime, Totals
from taktline.history.tables import TABLES

_FOLDER = Path(__file__).parent / "templates"
_STYLE = (_FOLDER / "report.css").read_text(encoding="utf-8")
POLICY = (
    f"default-src 'none'; style-src 'sha256-{b64encode(sha256(_STYLE.encode()).digest()).decode()}'"
    "; img-src data:; base-uri 'none'; form-action 'self'"
)

_MOST_COLUMNS = 31
_MOST_BARS = 10
_NOTABLE_DRIFT = 0.05
_PERIODS: dict[str, Callable[[date], date]] = {
    "day": lambda day: day,
    "week": lambda day: day - timedelta(days=day.weekday()),
    "month": lambda day: day.replace(day=1),
}


@dataclass
class _Cell:
    judged: int = 0
    within_takt: int = 0
    stop_seconds: float = 0

    def add(self, part: Attainment) -> None:
        self.stop_seconds += part.stop_seconds
        if part.attainment is not None:
            self.judged += part.stays - (0 if isinstance(part, Totals) else part.unjudged_stays)
            self.within_takt += part.within_takt

    def percent(self, digits: int = 0) -> str:
        """Rounded down, so that 100 means every stay."""
        scale = 10**digits
        return f"{100 * scale * self.within_takt // self.judged / scale:.{digits}f}"


def as_page(report: Report, board: str | None = None) -> str:
    """Given the address of the line's `board`, the page has links and a choice of days."""
    days = [day.day for day in report.days]
    fitting = (name for name, of in _PERIODS.items() if len(set(map(of, days))) <= _MOST_COLUMNS)
    period = next(fitting, "month")
    start = _PERIODS[period]
    cells = defaultdict[tuple[str | None, date], _Cell](_Cell)
    for day in report.days:
        cells[None, start(day.day)].add(day)
    for part in report.station_days:
        cells[part.station, start(part.day)].add(part)
    return _TEMPLATES.get_template("report.html").render(
        report=report,
        board=board,
        bottleneck=report.bottleneck and wording.bottleneck(report.bottleneck),
        not_judged=list(wording.not_judged(report)),
        saving=list(wording.saving(report)),
        zone=ZoneInfo(report.timezone),
        period=period,
        columns=sorted(set(map(start, days))),
        cells=cells,
        reach=_reach(report.task_times),
    )


def _short_duration(seconds: float) -> str:
    if seconds < 99.5:
        return f"{seconds:.0f}s"
    return f"{seconds / 60:.0f}m" if seconds < 99.5 * 60 else f"{seconds / 3600:.1f}h"


def _attained(part: Attainment) -> str:
    (cell := _Cell()).add(part)
    return f"{cell.percent(1)}%" if cell.judged else "\N{EN DASH}"


def _bars(losses: Sequence[Loss]) -> Sequence[Loss]:
    if len(losses) <= _MOST_BARS + 1:
        return losses
    rest = losses[_MOST_BARS:]
    others = Loss(
        id="",
        name=f"{len(rest)} others",
        incidents=sum(loss.incidents for loss in rest),
        seconds=sum(loss.seconds for loss in rest),
        share=sum(loss.share for loss in rest),
        cumulative_share=rest[-1].cumulative_share,
    )
    return [*losses[:_MOST_BARS], others]


def _drift(time: TaskTime) -> float:
    return time.mean / time.standard - 1 if time.standard else 0


def _has_drifted(time: TaskTime) -> bool:
    """Far enough from the standard to matter, and further than chance would put it."""
    if time.deviation is None or time.timings < 5:
        return False
    chance = 3 * time.deviation / sqrt(time.timings)
    return abs(_drift(time)) >= _NOTABLE_DRIFT and abs(time.mean - time.standard) > chance


def _reach(times: Iterable[TaskTime]) -> float:
    """How far the scale of drift runs to each side."""
    spreads = (abs(_drift(t)) + (t.deviation or 0) / t.standard for t in times if t.standard)
    widest = max(spreads, default=0)
    return next((reach for reach in (0.1, 0.25, 0.5) if widest <= reach), 1)


_TEMPLATES = Environment(
    loader=FileSystemLoader(_FOLDER),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.globals.update(style=_STYLE, policy=POLICY, tables=TABLES)
_TEMPLATES.tests.update(drifted=_has_drifted)
_TEMPLATES.filters.update(
    duration=wording.duration,
    short_duration=_short_duration,
    shift=wording.shift,
    attained=_attained,
    bars=_bars,
    drift=_drift,
    figure="{:,}".format,
    date=lambda day: f"{day.day} {day:%b %Y}",
    across=lambda share: f"{100 * min(1, max(0, share)):.2f}%",
)
