"""Live requests beside a plain CP-SAT model, on the late products that need a search."""

import sys
from collections import defaultdict
from statistics import geometric_mean, median, quantiles
from time import process_time
from typing import NamedTuple

from benchmarks.support import table
from benchmarks.support.delays import fresh_cases, shared_cases
from benchmarks.support.plain_cpsat import plain_cpsat
from taktline import Situation, rebalance
from taktline.line.index import LineIndex
from taktline.line.messages import RebalanceRequest
from taktline.line.model import Line
from taktline.rebalancer import native
from taktline.rebalancer.pending_requests import answer
from taktline.rebalancer.situation import pose
from taktline.rebalancer.solve import warm_up
from tests.rebalancer.validator import Case

LIVE_LIMIT = 0.2
PEER_LIMIT = 2
SEED = 2014


class Result(NamedTuple):
    tasks: int
    held: bool
    ms: float
    proven: bool
    peer_ms: float
    peer_proven: bool


def timed(call, *arguments, clock=process_time, **settings):
    """By processor time: on a busy machine the clock would slow only the longer calls."""
    began = clock()
    answer = call(*arguments, **settings)
    return answer, (clock() - began) * 1000


def live(data, situations, clock=process_time):
    """Times what the rebalancer's service runs, on requests that have come over the wire."""
    index, requests = LineIndex(Line.model_validate(data)), []
    for number, situation in enumerate(situations):
        problem = pose(index, Situation(**situation))
        request = RebalanceRequest(
            line=data["id"], number=number, product="P", problem=problem, time_limit=LIVE_LIMIT
        )
        requests.append(RebalanceRequest.model_validate_json(request.model_dump_json()))
    answers = [timed(answer, request, clock=clock) for request in requests]
    return [(proposal.plan, ms) for proposal, ms in answers]


def library(data, situations):
    """`rebalance()` also poses the problem. The line is indexed first, by a product on time."""
    line = Line.model_validate(data)
    rebalance(line, Situation(station=data["stations"][0]["id"], elapsed=0))
    asked = [Situation(**situation) for situation in situations]
    return [timed(rebalance, line, situation, time_limit=LIVE_LIMIT) for situation in asked]


def peers(data, situations):
    return [timed(plain_cpsat, data, situation, PEER_LIMIT) for situation in situations]


def cross_check(case, reply, peer_status, peer_plan):
    """Both plans must be valid, and neither side may beat what the other has proven."""
    plan = case.check(reply.model_dump(mode="json"))
    if peer_plan is not None:
        assert case.valid(peer_plan)
        assert not case.overrun(peer_plan)
    costs = [
        float("inf") if each is None or case.overrun(each) else case.move_cost(each)
        for each in (plan, peer_plan)
    ]
    assert not reply.optimal or costs[0] <= costs[1]
    assert peer_status == "open" or costs[1] <= costs[0]


def measure(lines):
    """The results for each way of asking."""
    compiled, results = native.advance, defaultdict(list)
    ways = [("interpreted", None, live), ("live", compiled, live), ("library", compiled, library)]
    for data, situations in lines:
        cases = [(Case(data, situation), situation) for situation in situations]
        cases, late = zip(*[(c, s) for c, s in cases if c.overrun(c.present)], strict=True)
        theirs = peers(data, late)
        for way, native.advance, ours in ways:
            for case, (reply, ms), (peer, peer_ms) in zip(
                cases, ours(data, late), theirs, strict=True
            ):
                cross_check(case, reply, *peer)
                result = Result(
                    len(data["tasks"]),
                    not reply.overrun,
                    ms,
                    reply.optimal,
                    peer_ms,
                    peer[0] != "open",
                )
                results[way].append(result)
    return results


def row(name, results):
    times = [result.ms for result in results]
    return (
        name,
        len(results),
        f"{median(times):.3f}",
        f"{quantiles(times, n=20, method='inclusive')[-1]:.2f}",
        f"{max(times):.1f}",
        sum(r.proven for r in results),
        sum(r.proven and r.ms <= 50 for r in results),
        f"{median(r.peer_ms for r in results):.0f}",
        sum(r.peer_proven for r in results),
        f"{geometric_mean(r.peer_ms / r.ms for r in results):.0f}",
    )


def compile_kernel():
    warm_up()
    assert native.wait(), "the kernel did not compile"


def main():
    compile_kernel()
    rows = []
    seed = next((int(word) for word in sys.argv[1:] if word.isdigit()), SEED)
    sets = {"shared": shared_cases(), "fresh": fresh_cases(seed)}
    for name in [word for word in sys.argv[1:] if not word.isdigit()] or sets:
        results = measure(sets[name])
        parts = {
            "all": results["live"],
            "takt held": [r for r in results["live"] if r.held],
            "overrun": [r for r in results["live"] if not r.held],
            "1,000 tasks": [r for r in results["live"] if r.tasks > 300],
            "all, by `rebalance()`": results["library"],
            "all, interpreted": results["interpreted"],
        }
        rows += [row(f"{name}, {part}", some) for part, some in parts.items()]
    header = ["cases", "count", "median ms", "95% ms", "worst ms", "proven", "within 50 ms"]
    table([*header, "CP-SAT median ms", "CP-SAT proven", "times faster"], rows)


if __name__ == "__main__":
    main()
