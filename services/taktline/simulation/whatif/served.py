"""Takes the latest products from what a running or stopped system has received."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from taktline.line.model import Line
from taktline.simulation.whatif.recorded import Listener, read_log
from taktline.wiring.exporting import fetch_export
from taktline.wiring.reporting import report


def read_system(
    line: Line | str, wanted: int, since: str | None, until: str | None, **source: Any
) -> tuple[Line, Listener]:
    """Given a line's id, the line is the one that was last served."""
    name = line.id if isinstance(line, Line) else line
    if not (since or until):
        since = _first_day_needed(name, wanted, source)
    with TemporaryDirectory() as folder:
        file = Path(folder, "export.jsonl")
        with file.open("w+b") as export:
            header = fetch_export(name, export, since=since, until=until, **source)
        line = line if isinstance(line, Line) else header.editions[-1]
        return line, read_log(line, file)


def _first_day_needed(line: str, wanted: int, source: dict[str, Any]) -> str | None:
    """Reading a whole week would take far longer than the comparison."""
    for day in reversed(report(line, **source).days):
        if (wanted := wanted - day.products) < 0:
            return day.day.isoformat()
    return None
