"""What the line's relief operators save or, if it has none, what one would."""

from collections.abc import Callable, Sequence

from taktline.line.model import Line, ReliefOperator
from taktline.line.units import to_ms
from taktline.simulation.orders import Order
from taktline.simulation.whatif.cord import answer_cord
from taktline.simulation.whatif.figures import ReliefTrial, outcomes, stop_saved
from taktline.simulation.whatif.policies import Run, react_with_progress
from taktline.simulation.whatif.trial import Friction


def try_relief(
    line: Line,
    no_reaction: Run,
    moves_alone: Run,
    orders: Sequence[Order],
    friction: Friction,
    *,
    walk: float,
    announce: Callable[[str], None],
) -> ReliefTrial:
    people = line.relief or (_all_rounder(line, walk),)
    staffed = moves_alone.applied_to(line).model_copy(update={"relief": people})
    announce("relief that answers a cord")
    cord = Run("cord", answer_cord(staffed, orders, friction))
    trial = react_with_progress(
        staffed, "relief that Taktline calls", orders=orders, friction=friction, announce=announce
    )
    called = Run("relief", trial)
    names = {person.id for person in people}
    worked = sum(step.end - step.start for step in called.trial.steps if step.operator in names)
    return ReliefTrial(
        operators=tuple(person.id for person in line.relief),
        walk=None if line.relief else walk,
        outcomes=outcomes([no_reaction, moves_alone, cord, called]),
        added=stop_saved(called, moves_alone),
        over_cord=stop_saved(called, cord),
        busy=round(worked / (len(people) * len(orders) * to_ms(line.takt)), 4),
    )


def _all_rounder(line: Line, walk: float) -> ReliefOperator:
    """Someone who may do any task at any station."""
    operators = sorted({operator.id for s in line.stations for operator in s.operators})
    name = "relief"
    while name in operators:
        name += "+"
    skills = sorted({task.skill for task in line.tasks if task.skill})
    return ReliefOperator(id=name, walk=walk, skills=tuple(skills), covers=tuple(operators))
