"""A post, or a broker's batch of messages, once it has been sorted."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from pydantic import JsonValue

from taktline.gateway.outcomes import Ignored, Result
from taktline.line.events import AnyEvent
from taktline.line.messages import Refusal

_MOST_SHOWN = 500


class Shown(NamedTuple):
    source: str
    message: JsonValue
    results: list[Result]


@dataclass(slots=True)
class Sorted:
    """Each row, or each item of its list, is accepted, rejected or ignored."""

    entries: dict[str, list[AnyEvent | Refusal]] = field(default_factory=dict)
    """By line, in the order sent. Refusals that name no line of ours are under `PLANT`."""
    accepted: int = 0
    rejected: list[tuple[int, str]] = field(default_factory=list)
    ignored: list[Ignored] = field(default_factory=list)
    shown: list[Shown] = field(default_factory=list)
    """The first messages, each with what was made of it, for whoever listens."""
    unshown: int = 0

    @property
    def empty(self) -> bool:
        return not (self.entries or self.ignored)

    def show(self, shown: Shown, result: Result) -> None:
        """Call it after the result has been counted."""
        if self.accepted + len(self.rejected) + len(self.ignored) > _MOST_SHOWN:
            self.unshown += 1
            return
        if not shown.results:
            self.shown.append(shown)
        shown.results.append(result)

    def accept(self, events: Iterable[AnyEvent]) -> None:
        self.accepted += 1
        for event in events:
            self.entries.setdefault(event.line, []).append(event)
