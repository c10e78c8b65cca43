"""The rebalancer as a service. It solves in threads: each line in order, lines side by side."""

import asyncio
import logging
from concurrent.futures import ThreadPoolExecutor

from taktline.line.logic import Records
from taktline.line.messages import Proposal, RebalanceRequest, Topic
from taktline.line.model import Line
from taktline.line.plan import Plan
from taktline.line.units import to_seconds
from taktline.rebalancer.pending_requests import PendingRequests, answer
from taktline.rebalancer.solve import warm_up
from taktline.runtime.line_worker import LineWorker
from taktline.runtime.message_log import Delivery, Inbox, Record
from taktline.runtime.worker import Runtime

logger = logging.getLogger(__name__)


class RebalancerWorker(LineWorker[PendingRequests]):
    service = "rebalancer"
    topics = (Topic.DISTURBANCES,)
    own_messages = (Proposal,)

    def __init__(self, runtime: Runtime, partition: int) -> None:
        super().__init__(runtime, partition)
        self._busy: set[str] = set()
        self._solves = asyncio.TaskGroup()
        self._threads = ThreadPoolExecutor(len(runtime.lines) + 1, thread_name_prefix="solve")

    def build(self, line: Line, records: Records) -> PendingRequests:
        return PendingRequests(records)

    async def run(self, inbox: Inbox) -> None:
        await asyncio.to_thread(warm_up)
        try:
            async with self._solves:
                await super().run(inbox)
        finally:
            self._threads.shutdown(wait=False, cancel_futures=True)

    async def handle(self, delivery: Delivery, fresh: list[Record]) -> None:
        await super().handle(delivery, fresh)
        for line, pending in self.logic.items():
            if line not in self._busy and pending.oldest():
                self._busy.add(line)
                self._solves.create_task(self._answer_all(line))

    async def _answer_all(self, line: str) -> None:
        loop, answered = asyncio.get_running_loop(), None
        while (pending := self.up_to_date(line)) and (request := pending.oldest()):
            if request.number == answered:  # its answer was set aside, so wait before another try
                break
            answered = request.number
            await self.apply([await loop.run_in_executor(self._threads, _answer, request)])
        self._busy.remove(line)


def _answer(request: RebalanceRequest) -> Proposal:
    try:
        return answer(request)
    except Exception:
        # The tracker waits for an answer, and "move nothing" is always a valid one.
        logger.exception("the solver failed on %s", request.model_dump_json())
        overrun = to_seconds(request.problem.overrun(request.problem.station))
        status = "overrun" if overrun else "absorbed"
        plan = Plan(status=status, overrun=overrun, overrun_with_relief=overrun)
        return Proposal.to(request, plan)
