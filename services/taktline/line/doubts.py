"""What a sound line may say by mistake."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import islice

from taktline.line.errors import brief, closest
from taktline.line.model import Line

_TOO_MANY_TO_BE_FREE = 10
_MOST_COMPARED = 200
_NUMBERING = re.compile(r"\d+|(?<=[\W_])\w$")


def doubts(line: Line) -> Iterator[str]:
    models = {model.id for model in line.mix}
    options = [
        (t.id, name) for t in line.tasks if t.condition for name in sorted(t.condition.names())
    ]
    listed = models.union((r.option for r in line.spacing), *(m.options for m in line.mix))
    yield from _misspelt("option", options, listed)
    skills = [(task.id, task.skill) for task in line.tasks if task.skill]
    held = [(f"{o.id} at {s.id}", k) for s in line.stations for o in s.operators for k in o.skills]
    yield from _misspelt("skill", [*skills, *held], ())
    for task in line.tasks:
        rule = task.condition
        verdicts = {rule.settled({m.id, *m.options}, models) for m in line.models if rule}
        if rule and verdicts == {False}:
            yield f"no model has {task.id}, whose rule is {brief(rule.text())}"
    if len(line.tasks) >= _TOO_MANY_TO_BE_FREE and not any(task.after for task in line.tasks):
        yield "no task comes after another, so moves will follow no order"


def near_miss(name: str, known: Collection[str]) -> str | None:
    """The name that was probably meant. `seats5` is no slip for `seats7`."""
    bare = _NUMBERING.sub("", name)
    others = {other.casefold(): other for other in known if _NUMBERING.sub("", other) != bare}
    close = closest(name.casefold(), others, least_percent=80)
    return others[close] if close else None


def _misspelt(kind: str, uses: list[tuple[str, str]], listed: Collection[str]) -> Iterator[str]:
    """Of two names that are alike, the slip is the one that is rarer, or else the later one."""
    counts = Counter(name for _, name in uses)
    first = {name: user for user, name in reversed(uses)}
    trusted = list(islice(sorted(listed), _MOST_COMPARED))
    for name, _ in counts.most_common(_MOST_COMPARED):
        if name in listed:
            continue
        if meant := near_miss(name, trusted):
            yield f"{first[name]} names the {kind} {brief(name)}; did you mean {brief(meant)}?"
        else:
            trusted.append(name)
