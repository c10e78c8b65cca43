"""A report as one HTML page that needs no script and no other file."""

import re
from base64 import b64encode
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache, partial
from hashlib import sha256
from math import sqrt
from pathlib import Path
from zoneinfo import ZoneInfo

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template

from taktline.history import wording
from taktline.history.figures import Attainment, Loss, Report, TaskTime, Totals
from taktline.history.language import LANGUAGES, Language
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


def as_page(report: Report, board: str | None = None, lang: str = "en") -> str:
    """Given the address of the line's `board`, the page has links and a choice of days."""
    language = LANGUAGES[lang]
    days = [day.day for day in report.days]
    fitting = (name for name, of in _PERIODS.items() if len(set(map(of, days))) <= _MOST_COLUMNS)
    period = next(fitting, "month")
    start = _PERIODS[period]
    cells = defaultdict[tuple[str | None, date], _Cell](_Cell)
    for day in report.days:
        cells[None, start(day.day)].add(day)
    for part in report.station_days:
        cells[part.station, start(part.day)].add(part)
    return _template(language).render(
        report=report,
        board=board,
        bottleneck=report.bottleneck and wording.bottleneck(report.bottleneck, language),
        not_judged=list(wording.not_judged(report, language)),
        saving=list(wording.saving(report, language)),
        saved_method=wording.saved_method(language),
        lost_by_reason=list(_labelled(report.lost_by_reason, language)),
        zone=ZoneInfo(report.timezone),
        period=period,
        columns=sorted(set(map(start, days))),
        cells=cells,
        reach=_reach(report.task_times),
    )


def _short_duration(seconds: float, language: Language) -> str:
    if seconds < 99.5:
        return f"{seconds:.0f}s"
    return (
        f"{seconds / 60:.0f}m" if seconds < 99.5 * 60 else f"{language.number(seconds / 3600, 1)}h"
    )


def _attained(part: Attainment, language: Language) -> str:
    (cell := _Cell()).add(part)
    if not cell.judged:
        return "\N{EN DASH}"
    return cell.percent(1).replace(".", language.point) + language.percent_sign


def _bars(losses: Sequence[Loss], language: Language) -> Sequence[Loss]:
    if len(losses) <= _MOST_BARS + 1:
        return losses
    rest = losses[_MOST_BARS:]
    others = Loss(
        id="",
        name=language.say("{n} others", n=len(rest)),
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


def _slowness(setting: str, language: Language) -> str:
    """The record of a standing change holds its cause in English."""

    def translated(found: re.Match[str]) -> str:
        return " " + language.say(
            "takes {share} longer", share=language.percent(int(found[1]) / 100)
        )

    return re.sub(r" takes (\d+)% longer(?=, |$)", translated, setting)


def _labelled(losses: Sequence[Loss], language: Language) -> Iterator[Loss]:
    """A bar for each reason. Its name stands alone, as it has no id that people know."""
    for loss in losses:
        declared = loss.name or language.say("No reason given")
        name = language.say("Waiting for late stations") if loss.id == "late" else declared
        yield loss.model_copy(update={"id": "", "name": name})


@cache
def _template(language: Language) -> Template:
    templates = Environment(
        loader=FileSystemLoader(_FOLDER),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals.update(
        style=_STYLE,
        policy=POLICY,
        tables=TABLES,
        language=language,
        languages=LANGUAGES.values(),
        say=language.say,
        counted=language.counted,
    )
    templates.tests.update(drifted=_has_drifted)
    templates.filters.update(
        duration=language.duration,
        short_duration=partial(_short_duration, language=language),
        shift=partial(wording.shift, language=language),
        attained=partial(_attained, language=language),
        bars=partial(_bars, language=language),
        slowness=partial(_slowness, language=language),
        drift=_drift,
        figure=language.number,
        decimal=language.decimal,
        percent=language.percent,
        date=language.day,
        month=language.month,
        across=lambda share: f"{100 * min(1, max(0, share)):.2f}%",
    )
    return templates.get_template("report.html")
