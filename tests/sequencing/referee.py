"""Counts a sequence straight from the definitions, with no help from the product."""

from itertools import groupby


def count_rule(flags, most, window, count, tail=0):
    """`flags` holds a 1 for each vehicle with the option; the first `tail` are already built."""
    found = 0
    for last in range(tail, len(flags) + (window - 1 if count == "excess" else 0)):
        first = last - window + 1
        held = sum(flags[max(0, first) : last + 1])
        if count == "excess":
            found += max(0, held - most)
        elif count == "window":
            found += first >= 0 and held > most
        else:
            found += flags[last] and held > most
    return found


def objectives(day, order, count):
    """The costs of `order`, the most important first, or None if a paint batch is too long."""
    whole, tail = [*day.previous, *order], len(day.previous)
    end = 0
    for _, batch in groupby(vehicle.colour for vehicle in whole):
        size = len(list(batch))
        end += size
        if day.batch_limit and end > tail and size > day.batch_limit:
            return None
    costs = {}
    if "colour" in day.objectives:
        places = range(max(1, tail), len(whole))
        costs["colour"] = sum(whole[i].colour != whole[i - 1].colour for i in places)
    for rule in day.rules:
        flags = [int(rule.option in vehicle.options) for vehicle in whole]
        found = count_rule(flags, rule.max, rule.window, count, tail)
        costs[rule.priority] = costs.get(rule.priority, 0) + rule.weight * found
    return [costs[name] for name in day.objectives if name in costs]


def witness_violations(pair, witness):
    """Per vehicle, after checking that the witness holds exactly the pair's vehicles."""
    assert (len(witness), witness.count("#")) == (pair.total, pair.both)
    found = 0
    for demand, marks in (pair.a, "A#"), (pair.b, "B#"):
        flags = [int(mark in marks) for mark in witness]
        assert sum(flags) == demand.volume
        found += count_rule(flags, demand.most, demand.window, "vehicle")
    return found


def overload(case, order):
    """Seconds, for the plain data of a line file whose tasks are listed in working order."""
    total, takt = 0, case["takt"]
    for station in case["stations"]:
        tasks = [task for task in case["tasks"] if task["station"] == station["id"]]
        border = takt + station.get("drift", 0)
        clocks = {task.get("operator"): 0 for task in tasks}
        for vehicle in order:
            ended = {}
            for task in tasks:
                ended[task["id"]] = max([0, *(ended.get(p, 0) for p in task.get("after", ()))])
                if task.get("option") in (None, *vehicle.options):
                    who, time = task.get("operator"), task.get("times", {}).get(vehicle.model)
                    start = max(clocks[who], ended[task["id"]])
                    clocks[who] = ended[task["id"]] = start + (time or task["duration"])
            total += max([border, *clocks.values()]) - border
            clocks = {who: max(0, min(clock, border) - takt) for who, clock in clocks.items()}
    return total
