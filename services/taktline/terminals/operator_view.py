"""A station's view, narrowed to one member of its crew."""

from pydantic_core import to_json

from taktline.line.views import OperatorView, StationView

_THEIR_OWN = "load", "late", "current", "waits_for", "undo", "finished"


def operator_view(station_view: bytes, operator: str) -> bytes:
    view = StationView.model_validate_json(station_view)
    # A product that was launched before the station had a crew has work that names nobody.
    whole = {name: getattr(view, name) for name in _THEIR_OWN if not view.operators}
    member = next((o for o in view.operators if o.id == operator), None)
    member = member or OperatorView(id=operator, **whole)
    tasks = tuple(task for task in view.tasks if task.operator in (operator, None))
    narrowed = {
        "operators": (member,),
        "tasks": tasks,
        "changes": tuple(change for change in view.changes if change.operator in (operator, None)),
        "standing": tuple(task for task in view.standing if task.operator in (operator, None)),
        "left_behind": tuple(t for t in view.left_behind if t.operator in (operator, None)),
        "relief": tuple(task.id for task in tasks if task.id in view.relief),
    }
    if previous := view.previous:
        theirs = tuple(task for task in previous.tasks if task.operator in (operator, None))
        view = view.model_copy(
            update={"previous": previous.model_copy(update={"tasks": theirs}) if theirs else None}
        )
    return to_json(view.model_copy(update=narrowed | {n: getattr(member, n) for n in _THEIR_OWN}))
