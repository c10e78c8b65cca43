"""The requests that wait for an answer. They are saved, so a crash mid-solve loses none."""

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
        return min(self._waiting.values(), key=lambda request: request.number, default=None)

    def handle(self, message: Message) -> None:
        if isinstance(message, RebalanceRequest):
            # The tracker would discard the answer to a product's earlier request.
            self._waiting[message.product] = message
            self._effects.records[message.product] = to_json(message)
        elif isinstance(message, Proposal):
            self._effects.messages.append(message)
            request = self._waiting.get(message.product)
            if request and request.number == message.number:
                del self._waiting[message.product]
                self._effects.records[message.product] = None

    def flush(self) -> Effects:
        effects, self._effects = self._effects, Effects()
        return effects


def answer(request: RebalanceRequest, *, repeatable: bool = False) -> Proposal:
    plan = solve(
        request.problem,
        time_limit=request.time_limit,
        repeatable=repeatable,
        returning=request.homecoming,
        risk_weights=request.caution,
    )
    return Proposal.to(request, plan)
