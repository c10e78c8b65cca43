"""Judges plans on lines with crews, models and groups. Shares no code with the product."""

from functools import cache
from itertools import combinations, product

from tests.rebalancer.validator import Objective, ms


def holds(when, names):
    """For conditions without brackets."""
    return any(
        all(term.split()[-1] in names for term in terms if not term.startswith("not "))
        and not any(term.split()[-1] in names for term in terms if term.startswith("not "))
        for terms in (clause.split(" and ") for clause in when.split(" or "))
    )


class CrewCase(Objective):
    """One product's open work. A workplace is a station's number and an operator's id."""

    def __init__(self, line, situation):
        self.line = line
        self.stations = [station["id"] for station in line["stations"]]
        self.here = self.stations.index(situation["station"])
        self.takt = ms(line["takt"])
        self.deadline = [self.takt + ms(station.get("drift", 0)) for station in line["stations"]]
        self.tasks = tasks = {task["id"]: task for task in line["tasks"]}
        skills = {
            (number, operator.get("id")): set(operator.get("skills", ()))
            for number, station in enumerate(line["stations"])
            for operator in station.get("operators") or [{}]
        }
        self.home = {name: self._home(task, skills) for name, task in tasks.items()}
        for name, workplace in self.home.items():
            skills[workplace].add(tasks[name].get("skill"))

        model = situation.get("model")
        names = {model, *situation.get("options", ())}
        names.update(*(m.get("options", ()) for m in line.get("models", ()) if m["id"] == model))
        self.fitted = [
            name
            for name in self._working_order()
            if all(holds(tasks[name][f], names) for f in ("option", "when") if f in tasks[name])
        ]
        done = set(situation["done"])
        self.open = [name for name in self.fitted if name not in done]
        self.after = {name: self._predecessors(name) for name in self.open}
        times = {t: tasks[t].get("times", {}).get(model, tasks[t]["duration"]) for t in self.open}
        self.duration = {t: ms(seconds) for t, seconds in times.items()}
        self.cost = {t: ms(tasks[t].get("move_cost", 1)) for t in self.open}
        self.present = {t: situation.get("present", {}).get(t, self.home[t]) for t in self.open}

        later = situation.get("operators", {})
        self.free = {
            (station, who): ms(later.get(who, situation["elapsed"])) if station == self.here else 0
            for station, who in skills
            if station >= self.here
        }
        self.done_here = [t for t in self.fitted if t in done and self.home[t][0] == self.here]
        running = {self.home[t]: t for t in self.done_here}
        self.running = {task: self.free[workplace] for workplace, task in running.items()}
        self.allowed = {
            t: [
                (station, who)
                for station, who in self.free
                if self.stations[station] in tasks[t].get("allowed", self.stations)
                and who in tasks[t].get("operators", [who])
                and tasks[t].get("skill") in skills[station, who] | {None}
            ]
            for t in self.open
        }
        self.rework = self._stranded()
        self.open = [t for t in self.open if t not in self.rework]
        self.arcs = [(p, t) for t in self.open for p in self.after[t] if p in self.open]
        self.groups = self.kept_groups(self.present)

    def _home(self, task, workplaces):
        station = self.stations.index(task["station"])
        crew = [who for number, who in workplaces if number == station]
        able = [who for who in crew if who in task.get("operators", crew)]
        return station, task.get("operator", (able or crew)[0])

    def _working_order(self):
        order, left = {}, list(self.tasks)
        while left:
            name = next(t for t in left if all(p in order for p in self.tasks[t].get("after", ())))
            left.remove(name)
            order[name] = None
        return order

    def _predecessors(self, name):
        direct = self.tasks[name].get("after", ())
        return {p for d in direct for p in ([d] if d in self.fitted else self._predecessors(d))}

    def _stranded(self):
        @cache
        def last(task):
            ends = [last(other) for other in self.open if task in self.after[other]]
            end = min((end for end in ends if end is not None), default=len(self.stations))
            return max((s for s, _ in self.allowed[task] if s <= end), default=None)

        return {task for task in reversed(self.open) if last(task) is None}

    def kept_groups(self, plan):
        """The pairs of `together` and `apart` that a plan keeps."""
        at = dict.fromkeys(self.done_here, self.here) | {t: plan[t][0] for t in self.open}
        return {
            (kind, a, b)
            for kind, groups in self.line.get("balancing", {}).items()
            for group in groups
            for a, b in combinations([task for task in group if task in at], 2)
            if (at[a] == at[b]) == (kind == "together")
        }

    def ordered(self, plan):
        return all(plan[before][0] <= plan[after][0] for before, after in self.arcs)

    def valid(self, plan):
        placed = all(plan[t] in self.allowed[t] for t in self.open)
        return placed and self.ordered(plan) and self.groups <= self.kept_groups(plan)

    def ends(self, plan):
        """Lets each operator work down their list, standing idle until a predecessor is done."""
        lists = {workplace: [] for workplace in self.free}
        for task in self.open:
            lists[plan[task]].append(task)
        clock = dict(self.free)
        ended = {(task, self.here): end for task, end in self.running.items()}
        while any(lists.values()):
            before = len(ended)
            for workplace, todo in lists.items():
                station = workplace[0]
                while todo and not any(
                    p in plan and plan[p][0] == station and (p, station) not in ended
                    for p in self.after[todo[0]]
                ):
                    task = todo.pop(0)
                    waits = [ended.get((p, station), 0) for p in self.after[task]]
                    clock[workplace] = max([clock[workplace], *waits]) + self.duration[task]
                    ended[task, station] = clock[workplace]
            assert len(ended) > before, "the lists deadlock"
        return clock

    def overrun(self, plan):
        late = dict.fromkeys(range(len(self.stations)), 0)
        for (station, _), end in self.ends(plan).items():
            late[station] = max(late[station], end - self.deadline[station])
        return sum(late.values())

    def every_plan(self):
        limit = self.line.get("max_moves", len(self.open))
        for workplaces in product(*(self.allowed[t] for t in self.open)):
            plan = dict(zip(self.open, workplaces, strict=True))
            if self.valid(plan) and len(self.moved(plan)) <= limit:
                yield plan

    def plan_of(self, answer):
        plan = {t: self.present[t] for t in self.open}
        for move in answer["moves"]:
            task, source = (
                move["task"],
                (self.stations.index(move["from"]), move.get("from_operator")),
            )
            assert source == plan[task] == self.present[task]
            plan[task] = self.stations.index(move["to"]), move.get("to_operator")
            assert plan[task] != source
        return plan

    def check(self, answer):
        """Assert that an answer, as JSON, is valid and tells the truth. Gives its plan."""
        assert set(answer["rework"]) == self.rework
        plan = self.plan_of(answer)
        assert self.valid(plan)
        assert len(answer["moves"]) <= self.line.get("max_moves", len(self.open))
        overrun = self.overrun(plan)
        assert ms(answer["overrun"]) == overrun
        calm = "rebalanced" if answer["moves"] else "absorbed"
        assert answer["status"] == ("overrun" if overrun else calm)

        helped = {self.stations.index(relief["station"]) for relief in answer["relief"]}
        ends = self.ends(plan)
        crews = {s: [end for (number, _), end in ends.items() if number == s] for s in helped}
        assert all(len(crew) == 1 for crew in crews.values())
        unhelped = overrun - sum(end - self.deadline[s] for s, [end] in crews.items())
        assert unhelped <= ms(answer["overrun_with_relief"]) <= overrun - bool(helped)
        accepted = {
            step["task"]: (self.stations.index(step["station"]), step.get("operator"))
            for step in answer["trace"] or ()
            if step["accepted"]
        }
        assert answer["trace"] is None or accepted == plan
        return plan
