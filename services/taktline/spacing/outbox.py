"""What the spacing monitor has to send, and to save, since its last commit."""

from datetime import datetime
from typing import Literal, TypedDict

from taktline.line.logic import Effects
from taktline.line.messages import Message
from taktline.line.outputs import Withdrawal
from taktline.line.units import to_time


class Stamp(TypedDict):
    id: str
    line: str
    time: datetime


class Outbox:
    def __init__(self, line: str, outputs_sent: int) -> None:
        self.line, self.outputs_sent = line, outputs_sent
        self.time = to_time(0)
        """Of the latest message."""
        self.effects = Effects()

    def stamp(self) -> Stamp:
        self.outputs_sent += 1
        return {"id": f"{self.line}-s{self.outputs_sent}", "line": self.line, "time": self.time}

    def send(self, message: Message) -> None:
        self.effects.messages.append(message)

    def withdraw(
        self,
        output: str,
        of: Literal["spacing_violation", "spacing_warning", "sequence_repair"],
        product: str,
    ) -> None:
        self.send(Withdrawal(**self.stamp(), output=output, of=of, product=product))

    def empty(self) -> Effects:
        effects, self.effects = self.effects, Effects()
        return effects
