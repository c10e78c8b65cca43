"""The search's bound: the least that an overloaded station must pay to lose its excess."""

from taktline.rebalancer.kernel.draft import FORBIDDEN, Draft


def least_excess_cost(draft: Draft, station: int, excess: int) -> int:
    """A lower bound on moving tasks out of a station, plus the overrun that is then left.

    No k tasks remove more work than the k longest, or cost less than the k cheapest.
    """
    if excess <= 0:
        return 0
    draft.work -= 2
    stop, movable = draft.stop, draft.movable
    best = draft.impossible if stop == FORBIDDEN else stop * excess
    cheap, left, paid = draft.station_from[station], excess, 0
    for i in range(cheap, draft.station_from[station + 1]):
        task = draft.longest[i]
        if movable[task]:
            while not movable[draft.cheapest[cheap]]:
                cheap += 1
            paid += draft.price[draft.cheapest[cheap]]
            cheap += 1
            left -= draft.duration[task]
            if left <= 0 or paid >= best:
                best = min(best, paid)
                break
            if stop != FORBIDDEN:
                best = min(best, paid + stop * left)
    return best if draft.uniform else max(best, _fractional(draft, station, excess))


def _fractional(draft: Draft, station: int, excess: int) -> int:
    """The price if a task could be moved in part: Dantzig's knapsack bound."""
    draft.work -= 2
    paid = 0
    for i in range(draft.station_from[station], draft.station_from[station + 1]):
        task = draft.best_value[i]
        if draft.movable[task]:
            price, duration = draft.price[task], draft.duration[task]
            if draft.stop != FORBIDDEN and price >= draft.stop * duration:
                break
            if duration >= excess:
                return paid + price * excess // duration
            paid += price
            excess -= duration
    return paid + max(0, draft.stop) * excess


def bound_rise(draft: Draft, station: int, excess_cost: int) -> int:
    """What a new `excess_cost` for a station adds to `excess_costs`.

    One stop serves a whole crew, so where stops are allowed only its dearest member counts.
    """
    colleagues = 0
    if draft.waits and draft.stop != FORBIDDEN:
        for member in range(draft.crew_first[station], draft.crew_last[station] + 1):
            if member != station:
                colleagues = max(colleagues, draft.excess_cost[member])
        return max(excess_cost, colleagues) - max(draft.excess_cost[station], colleagues)
    return excess_cost - draft.excess_cost[station]


def update_excess_cost(draft: Draft, station: int) -> None:
    if draft.excess[station] > 0 or draft.excess_cost[station]:
        excess_cost = least_excess_cost(draft, station, draft.excess[station])
        draft.excess_costs += bound_rise(draft, station, excess_cost)
        draft.excess_cost[station] = excess_cost
