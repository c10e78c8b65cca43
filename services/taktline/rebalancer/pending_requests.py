"""The questions that wait for an answer. They are saved, so a crash mid-solve loses none."""

from pydantic_core import to_json

from taktline.line.logic import Effects, Records
from taktline.line.messages import Message, Proposal, RebalanceRequest
from taktline.rebalancer.solve import solve


class PendingRequests:
    def __init__(self, records: Records) -> None:
        self._waiting = {
            name: RebalanceRequest.model_validate_json(q) for name, q in records.items()
        }
        self._effects = Effects()

    def oldest(self) -> RebalanceRequest | None:
        return min(self._waiting.values(), key=lambda question: question.number, default=None)

    def handle(self, message: Message) -> None:
        if isinstance(message, RebalanceRequest):
            # The tracker would discard the answer to a product's earlier question.
            self._waiting[message.product] = message
            self._effects.records[message.product] = to_json(message)
        elif isinstance(message, Proposal):
            self._effects.messages.append(message)
            question = self._waiting.get(message.product)
            if question and question.number == message.number:
                del self._waiting[message.product]
                self._effects.records[message.product] = None

    def flush(self) -> Effects:
        effects, self._effects = self._effects, Effects()
        return effects


def answer(question: RebalanceRequest, *, repeatable: bool = False) -> Proposal:
    plan = solve(
        question.problem,
        time_limit=question.time_limit,
        repeatable=repeatable,
        homecoming=question.homecoming,
        caution=question.caution,
    )
    return Proposal.to(question, plan)
