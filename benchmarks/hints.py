"""Refusing events that name unknown tasks, beside finding only their hints with difflib."""

from difflib import get_close_matches

from benchmarks.commands import seconds
from benchmarks.support import table
from taktline.formats.json_rows import Row
from taktline.gateway.intake import Intake
from tests.support.plant import Events, as_line, small_line

TASKS = [f"OP-{number:04}-fit-bracket" for number in range(500)]
TYPED = [f"{task}s" for task in TASKS[::5]]

if __name__ == "__main__":
    tasks = [{"id": task, "duration": 0.1, "station": "S1"} for task in TASKS]
    intake = Intake([as_line(small_line(tasks=tasks))])
    rows = [Row("", Events("small").done(0, "P", "S1", task)) for task in TYPED]
    actions = {
        "the gateway": lambda: intake.sort(rows),
        "difflib": lambda: [get_close_matches(task, TASKS, 1, 0.75) for task in TYPED],
    }
    table(
        ["100 unknown tasks among 500", "ms"],
        [(what, f"{1000 * seconds(action, 5):.1f}") for what, action in actions.items()],
    )
