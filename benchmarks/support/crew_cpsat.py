"""The peer for crews: an assignment model with start times, given to CP-SAT on one worker."""

from itertools import combinations

from ortools.sat.python import cp_model

_STATUS = {cp_model.OPTIMAL: "rebalanced", cp_model.INFEASIBLE: "overrun"}


def crew_cpsat(case, time_limit):
    """As `plain_cpsat`, for a `CrewCase`. The plan gives each task's workplace."""
    model, weighted = cp_model.CpModel(), cp_model.LinearExpr.weighted_sum
    at, station, start = {}, {}, {}
    lists = {workplace: [] for workplace in case.free}
    for task in case.open:
        at[task] = choice = {w: model.new_bool_var("") for w in case.allowed[task]}
        model.add_exactly_one(choice.values())
        station[task] = weighted(list(choice.values()), [number for number, _ in choice])
        # One time axis for the whole line, so that an arc is one constraint.
        start[task] = model.new_int_var(0, len(case.stations) * max(case.deadline), "")
        ready = max((case.running.get(before, 0) for before in case.after[task]), default=0)
        opens = [n * max(case.deadline) for n, _ in choice]
        first = [max(case.free[w], ready * (w[0] == case.here)) for w in choice]
        last = [case.deadline[n] - case.duration[task] for n, _ in choice]
        flags = list(choice.values())
        model.add(start[task] >= weighted(flags, opens) + weighted(flags, first))
        model.add(start[task] <= weighted(flags, opens) + weighted(flags, last))
        for workplace in choice:
            lists[workplace].append(task)
    for before, after in case.arcs:
        model.add(station[before] <= station[after])
        model.add(start[before] + case.duration[before] <= start[after])
    for workplace, tasks in lists.items():
        load = weighted([at[t][workplace] for t in tasks], [case.duration[t] for t in tasks])
        model.add(load <= case.deadline[workplace[0]] - case.free[workplace])
        for one, other in combinations(tasks, 2):
            both = at[one][workplace], at[other][workplace]
            model.add(start[one] + case.duration[one] <= start[other]).only_enforce_if(both)
    moved = [1 - at[task].get(case.present[task], 0) for task in case.open]
    model.minimize(weighted(moved, [case.cost[task] for task in case.open]))

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.max_time_in_seconds = time_limit
    status = solver.solve(model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return _STATUS.get(status, "open"), None
    plan = {t: next(w for w, flag in at[t].items() if solver.value(flag)) for t in case.open}
    return _STATUS.get(status, "open"), plan
