"""A line's loads, as bars against the takt."""

from taktline.cli.wording import seconds, table
from taktline.line.loads import LineCheck, OperatorLoad, StationLoad

_BAR = 30


def loads(check: LineCheck) -> str:
    """A row for each operator. A column that would say nothing is left out."""
    pairs = [(s, who) for s in check.stations for who in _workers(s)]
    crews = any(station.operators for station in check.stations)
    models = list(check.stations[0].models)
    extra = {
        "waiting": any(_figures(*pair)["waiting"] for pair in pairs),
        "drift": any(station.drift for station in check.stations),
        "all options": any(who.full_load != who.load for _, who in pairs),
    }
    shown = ["load", "slack", *(heading for heading, wanted in extra.items() if wanted)]
    rows = [["station", *["operator"] * crews, "tasks", *models, *shown, ""]]
    for station, who in pairs:
        name, known = who.operator if isinstance(who, OperatorLoad) else "", _figures(station, who)
        figures = [*who.models.values(), *(known[heading] for heading in shown)]
        filled = min(2 * _BAR, round(_BAR * who.load / check.takt))
        bar = f"{'#' * min(filled, _BAR):.<{_BAR}}|{'#' * (filled - _BAR)}"
        cells = [*[name] * crews, str(who.tasks), *(f"{figure:.1f}" for figure in figures)]
        rows.append([station.station, *cells, bar])
    heading = f"Line {check.line} is valid. Takt {seconds(check.takt)}."
    return "\n".join([heading, table(rows), *(f"warning: {text}" for text in check.warnings)])


def _workers(station: StationLoad) -> tuple[OperatorLoad | StationLoad, ...]:
    return station.operators or (station,)


def _figures(station: StationLoad, who: OperatorLoad | StationLoad) -> dict[str, float]:
    return {
        "load": who.load,
        "slack": who.slack,
        "waiting": who.waiting if isinstance(who, OperatorLoad) else 0,
        "drift": station.drift,
        "all options": who.full_load,
    }
