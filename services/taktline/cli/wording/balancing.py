"""A balance, as people read it."""

from collections.abc import Iterator

from taktline.cli.wording import table
from taktline.formats.draft import Draft
from taktline.line.model import Line
from taktline.line.units import counted
from taktline.planning.balancing.result import Balance
from taktline.planning.balancing.uncertain import Front, ReliableBalance

_MOST_MOVES_SHOWN = 20
_MOST_MODELS_SHOWN = 5


def balance(result: Balance, today: Balance | None) -> str:
    pace = result.takt or result.cycle_time
    rows = [["station", "load", "idle", "tasks"]]
    for station, load, tasks in zip(result.station_ids, result.loads, result.stations, strict=True):
        rows.append([station, _figure(load), _figure(pace - load), ", ".join(tasks)])
    if isinstance(result, ReliableBalance):
        chances = zip(map(_figure, result.deviations), map(_percent, result.risks), strict=True)
        for row, cells in zip(rows, [("deviation", "risk"), *chances], strict=True):
            row[-1:-1] = cells
    if result.operators:
        rows = [["operator", "work", "waits", "idle", "tasks"]]
        for one in result.operators:
            figures = map(_figure, (sum(one.durations), sum(one.waits), pace - one.end))
            rows.append([_place(one.station, one.operator), *figures, ", ".join(one.tasks)])
    said = [summary(result, today), table(rows)]
    for move in result.moves if len(result.moves) <= _MOST_MOVES_SHOWN else ():
        old, new = _place(move.from_, move.from_operator), _place(move.to, move.to_operator)
        said.append(f"Move {move.task} from {old} to {new}.")
    return "\n".join(said)


def _place(station: str, operator: str | None) -> str:
    return f"{station} {operator}" if operator else station


def _staff(result: Balance) -> str:
    stations = counted(len(result.stations), "station")
    people = f"{counted(len(result.operators), 'operator')} at " * bool(result.operators)
    return people + stations


def summary(result: Balance, today: Balance | None) -> str:
    stations, cycle = _staff(result), _figure(result.cycle_time)
    if result.takt is None:
        said = f"A cycle of {cycle} s {'with' if result.operators else 'on'} {stations}"
        proven, limit = "the shortest", f"none is shorter than {_figure(result.bound)} s"
    else:
        said = f"{stations} for a takt of {_figure(result.takt)} s, with a cycle of {cycle} s"
        proven, limit = "the fewest", f"it takes at least {result.bound}"
    if isinstance(result, ReliableBalance):
        said += f", at a reliability of {100 * result.reliability:.10g}%"
    said += f": proven to be {proven}." if result.optimal else f": not proven; {limit}."
    if paid := len(result.operators or result.stations) * (result.takt or result.cycle_time):
        said += f" Efficiency {sum(map(sum, result.durations)) / paid:.1%}."
    if today:
        used = f"{'with' if today.operators else 'on'} {_staff(today)}"
        said += f" Today: {_figure(today.cycle_time)} s {used}. Moves: {len(result.moves)}."
    if cycles := result.model_cycles:
        heaviest = sorted(cycles, key=lambda model: -cycles[model])[:_MOST_MODELS_SHOWN]
        alone = ", ".join(f"{model} needs {_figure(cycles[model])} s" for model in heaviest)
        said += f" These are the loads of the average product; {alone}."
    return said


def front(result: Front) -> str:
    rows = [["reliability", "cycle", *["today's needs"] * bool(result.today), ""]]
    for n, point in enumerate(result.points):
        today = [_figure(result.today[n])] if result.today else []
        proof = "proven" if point.optimal else f"at least {_figure(point.bound)}"
        rows.append([f"{100 * point.reliability:.10g}%", _figure(point.cycle_time), *today, proof])
    stations = counted(len(result.points[0].stations), "station")
    heading = f"The shortest cycle on {stations}, in seconds. --reliability gives its balance."
    return f"{heading}\n{table(rows)}"


def changes(draft: Draft, new: Line) -> Iterator[str]:
    """What a written line changes, beyond the stations of its tasks."""
    old, kept = draft.line, {station.id for station in new.stations}
    if not draft.has_takt or new.takt != old.takt:
        was = f", as the file's {_figure(old.takt)} s is too short" * draft.has_takt
        yield f"the takt is {_figure(new.takt)} s{was}"
    for station in (station.id for station in old.stations if station.id not in kept):
        readers = ", ".join(dict.fromkeys(r.reader for r in old.readers if r.station == station))
        yield f"{station} is closed" + f", and no longer has {readers}" * bool(readers)
    staying = {(station.id, one.id) for station in new.stations for one in station.operators}
    for open_station in (station for station in old.stations if station.id in kept):
        for one in open_station.operators:
            if draft.has_stations and (open_station.id, one.id) not in staying:
                yield f"{open_station.id} no longer has the operator {one.id}"


def _figure(seconds: float) -> str:
    return f"{seconds:.3f}".rstrip("0").removesuffix(".")


def _percent(share: float) -> str:
    return f"{share:.2%}"
