"""Judges a plan from the plain line and situation. Shares no code with the product."""

from fractions import Fraction
from functools import cache
from itertools import product


def ms(seconds):
    return round(seconds * 1000)


class Objective:
    """What a plan costs, with or without crews. Each validator works out its own overrun."""

    def moved(self, plan):
        return [t for t in self.open if plan[t] != self.present[t]]

    def move_cost(self, plan):
        return sum(self.cost[t] for t in self.moved(plan))

    def harm(self, plan):
        """What a mitigation minimises."""
        if "stop_cost" in self.line:
            return self.move_cost(plan) + Fraction(str(self.line["stop_cost"])) * self.overrun(plan)
        return self.overrun(plan) + self.takt // 200 * len(self.moved(plan)), self.move_cost(plan)


class Case(Objective):
    """One product's open work. Stations are numbered from the start of the line.

    Beyond the contract's fields, a situation may give `present` (task to station, where that is not
    the baseline), `running` (a task of `done`) and `busy` (the seconds that it still needs).
    """

    def __init__(self, line, situation):
        self.line = line
        self.stations = [station["id"] for station in line["stations"]]
        self.here = self.stations.index(situation["station"])
        self.takt = ms(line["takt"])
        self.room = dict.fromkeys(range(self.here, len(self.stations)), self.takt)
        self.room[self.here] -= ms(situation["elapsed"])
        self.busy = ms(situation.get("busy", 0))

        tasks = {task["id"]: task for task in line["tasks"]}
        options = [None, *situation.get("options", ())]
        fitted = [name for name, task in tasks.items() if task.get("option") in options]
        has = set(fitted)

        def predecessors(name):
            direct = tasks[name].get("after", ())
            return {p for d in direct for p in ([d] if d in has else predecessors(d))}

        done = set(situation["done"])
        self.open = [name for name in fitted if name not in done]
        self.waiting = {t for t in self.open if situation.get("running") in predecessors(t)}
        self.after = {t: predecessors(t) - done for t in self.open}
        self.duration = {t: ms(tasks[t]["duration"]) for t in self.open}
        self.cost = {t: ms(tasks[t].get("move_cost", 1)) for t in self.open}
        place = {name: i for i, name in enumerate(self.stations)}
        self.home = {t: place[tasks[t]["station"]] for t in self.open}
        moved = situation.get("present", {})
        self.present = {t: place[moved.get(t, tasks[t]["station"])] for t in self.open}
        self.allowed = {
            t: [s for s in self.room if self.stations[s] in tasks[t].get("allowed", self.stations)]
            for t in self.open
        }
        self.rework = self._stranded()
        self.open = [t for t in self.open if t not in self.rework]
        self.arcs = [(p, t) for t in self.open for p in self.after[t] - self.rework]

    def _stranded(self):
        successors = {t: [] for t in self.open}
        for task, before in self.after.items():
            for other in before:
                successors[other].append(task)

        @cache
        def last(task):
            ends = [end for other in successors[task] if (end := last(other)) is not None]
            return max((s for s in self.allowed[task] if all(s <= e for e in ends)), default=None)

        return {task for task in reversed(self.open) if last(task) is None}

    def valid(self, plan):
        return all(plan[t] in self.allowed[t] for t in self.open) and all(
            plan[before] <= plan[after] for before, after in self.arcs
        )

    def load(self, plan, station):
        return sum(self.duration[t] for t in self.open if plan[t] == station)

    def overrun(self, plan):
        return sum(max(0, self.load(plan, s) - room) for s, room in self.room.items())

    def move_limit(self):
        """`max_moves`, or the moves it takes to carry work on downstream, if those are more."""

        @cache
        def carried(task):
            before = self.after[task] - self.rework
            first = max([self.present[task], *map(carried, before)])
            return min(
                (s for s in self.allowed[task] if s >= first), default=self.allowed[task][-1]
            )

        if "max_moves" not in self.line:
            return len(self.open)
        return max(self.line["max_moves"], sum(carried(t) != self.present[t] for t in self.open))

    def every_plan(self):
        limit = self.move_limit()
        for stations in product(*(self.allowed[t] for t in self.open)):
            plan = dict(zip(self.open, stations, strict=True))
            if self.valid(plan) and len(self.moved(plan)) <= limit:
                yield plan

    def check(self, answer):
        """Assert that an answer, as JSON, is valid and tells the truth. Gives its plan."""
        assert set(answer["rework"]) == self.rework
        plan = {t: self.present[t] for t in self.open}
        for move in answer["moves"]:
            task = move["task"]
            assert move["from"] == self.stations[self.present[task]] != move["to"]
            assert plan[task] == self.present[task], f"{task} moves twice"
            plan[task] = self.stations.index(move["to"])
        assert self.valid(plan)
        assert len(answer["moves"]) <= self.move_limit()
        overrun = self.overrun(plan)
        assert ms(answer["overrun"]) == overrun
        calm = "rebalanced" if answer["moves"] else "absorbed"
        assert answer["status"] == ("overrun" if overrun else calm)

        assert bool(answer["relief"]) == (ms(answer["overrun_with_relief"]) < overrun)
        assert 0 <= ms(answer["overrun_with_relief"]) <= overrun
        for relief in answer["relief"]:
            station = self.stations.index(relief["station"])
            assert plan[relief["task"]] == station
            assert self.load(plan, station) > self.room[station]
        if answer["trace"] is not None:
            self._check_trace(plan, answer["trace"])
        return plan

    def _check_trace(self, plan, trace):
        room, accepted, refused = dict(self.room), set(), set()
        for request in trace:
            task, station = request["task"], self.stations.index(request["station"])
            assert task not in accepted
            assert self.after[task] - self.rework <= accepted
            if request["accepted"]:
                assert station == plan[task]
                assert (task in refused) == (station != self.present[task])
                room[station] -= self.duration[task]
                assert request["reason"] == ("takt" if room[station] < 0 else None)
                accepted.add(task)
            else:
                assert station == self.present[task]
                assert request["reason"] == self._objection(plan, task, station)
                refused.add(task)
        assert accepted == set(self.open)

    def _objection(self, plan, task, station):
        stays = {**plan, task: station}
        if station < self.here:
            return "passed"
        if station not in self.allowed[task]:
            return "not_allowed"
        if not self.valid(stays):
            return "precedence"
        return "takt" if self.load(stays, station) > self.room[station] else "displaced"

    def overrun_with(self, plan, relieved):
        """The least overrun when second operators take `relieved`, over every working order."""
        total = 0
        for station, room in self.room.items():
            busy = self.busy if station == self.here else 0
            tasks = {t for t in self.open if plan[t] == station}
            total += max(0, self._finish(tasks, relieved, busy, {}, (busy, 0)) - busy - room)
        return total

    def _finish(self, tasks, relieved, busy, ends, free):
        finishes = []
        for task in tasks - ends.keys():
            if (before := self.after[task] & tasks) <= ends.keys():
                who = task in relieved
                start = max([free[who], busy * (task in self.waiting), *(ends[p] for p in before)])
                end = start + self.duration[task]
                then = (free[0], end) if who else (end, free[1])
                finishes.append(self._finish(tasks, relieved, busy, {**ends, task: end}, then))
        return min(finishes, default=max(free))
