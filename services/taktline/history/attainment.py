"""How the line, its stations, operators and models kept the takt, and which station held it."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from taktline.history import figures
from taktline.history.tally import Figures, Tally, Verdicts
from taktline.line.model import Line
from taktline.line.units import to_seconds


def of_line(tally: Tally) -> dict[str, Any]:
    whole = _added(Verdicts.at_station(tally, station) for (station,), _ in tally.rows("stays"))
    overtime = tally.total("overtime"), tally.total("overtime", 1)
    # A stay that the line held is late for the line, whoever held it.
    return _attainment(whole, overtime) | {
        "attainment": _share(whole.within, whole.stays),
        "stop_seconds": to_seconds(tally.total("waited")),
        "unattributed_seconds": to_seconds(max(0, tally.total("unattributed"))),
    }


def of_station(tally: Tally, station: str) -> dict[str, Any]:
    overtime = tally.get(("overtime", station), (0, 0))
    return _attainment(Verdicts.at_station(tally, station), overtime)


def of_operators(line: Line, tally: Tally) -> Iterator[figures.OperatorTotal]:
    names = {(s.id, o.id): o.name for s in line.stations for o in s.operators}
    former = sorted((row[0], row[1]) for row, _ in tally.rows("operators"))
    for station, operator in dict.fromkeys([*names, *former]):
        yield figures.OperatorTotal(
            station=station,
            operator=operator,
            name=names.get((station, operator), ""),
            caused_seconds=to_seconds(tally.get(("caused", station, operator), (0,))[0]),
            **_keeping(Verdicts(*tally.get(("operators", station, operator), ()))),
        )


def of_models(line: Line, tally: Tally) -> Iterator[figures.ModelTotal]:
    stations: dict[str, dict[str, Verdicts]] = {model.id: {} for model in line.mix}
    for (model, station), counts in sorted(tally.rows("models")):
        stations.setdefault(model, {})[station] = Verdicts(*counts)
    for model, verdicts in stations.items():
        yield figures.ModelTotal(
            model=model,
            products=tally.get(("built", model), (0,))[0],
            latest_station=_latest(verdicts),
            **_keeping(_added(verdicts.values())),
        )


def bottleneck(tally: Tally, names: Mapping[str, str]) -> figures.Bottleneck | None:
    verdicts = {station: Verdicts.at_station(tally, station) for station in names}
    station = _latest(verdicts)
    # The stop that nothing accounts for could all be another station's.
    if station is None or verdicts[station].stop < tally.total("unattributed"):
        return None
    own = verdicts[station]
    figure, lost = (0, own.stop) if own.stop else (1, own.drift)
    mostly = (r[1] for r, by in tally.rows("caused") if r[0] == station and 2 * by[figure] > lost)
    return figures.Bottleneck(
        station=station,
        name=names[station],
        operator=next(mostly, None),
        late_stays=own.late,
        stop_seconds=to_seconds(own.stop),
        drift_seconds=to_seconds(own.drift),
    )


def _latest(verdicts: Mapping[str, Verdicts]) -> str | None:
    lateness = {name: (v.stop, v.late, v.drift) for name, v in verdicts.items() if v.late + v.drift}
    return max(lateness, key=lateness.__getitem__, default=None)


def _added(verdicts: Iterable[Verdicts]) -> Verdicts:
    return Verdicts(*map(sum, zip(*verdicts, strict=True)))


def _share(part: int, whole: int) -> float | None:
    return round(part / whole, 6) if whole else None


def _keeping(verdicts: Verdicts) -> dict[str, Any]:
    # Where few ends are reported, only the stays that were on time can be judged.
    one_sided = verdicts.unjudged and 2 * verdicts.unreported > verdicts.stays
    return {
        "stays": verdicts.stays,
        "within_takt": verdicts.within,
        "attainment": _share(verdicts.within, 0 if one_sided else verdicts.within + verdicts.late),
        "stop_seconds": to_seconds(verdicts.stop),
        "unreported_stays": verdicts.unreported,
        "unjudged_stays": verdicts.unjudged,
        "drift_seconds": to_seconds(verdicts.drift),
    }


def _attainment(verdicts: Verdicts, overtime: Figures) -> dict[str, Any]:
    stays, time = overtime
    return _keeping(verdicts) | {"overtime_stays": stays, "overtime_seconds": to_seconds(time)}
