"""Takes from each stay what it shows of times, pace, notice and order."""

from collections.abc import Mapping

from taktline.line.messages import Passage
from taktline.line.units import to_seconds
from taktline.tracker.learning import notice, savings
from taktline.tracker.learning.crew_times import time_the_crew
from taktline.tracker.learning.estimates import update_estimates
from taktline.tracker.model.parts import Checkpoint
from taktline.tracker.model.product import Product
from taktline.tracker.model.state import LineState


def learn_from(state: LineState, product: Product, departure: Checkpoint, told: Passage) -> Passage:
    """Called once for a stay. Gives its passage, with the stop that moves saved in it."""
    index, place = product.index, departure.stay.place
    doers = ((task.task, index.workplace(place, task.operator)) for task in told.tasks)
    did = {task: workplace for task, workplace in doers if workplace is not None}
    saved = savings.add(state, product, departure, told, did)
    if state.line.adapt and not (told.inferred or told.overtime):
        time_the_crew(state, product, told, did)
        if product.plan.notices:
            notice.from_stay(state, product, departure, told)
        if product.plan.reordered and index.line.reports_tasks:
            _check_order(
                state, product, {t: w for t, w in did.items() if t not in product.plan.journeys}
            )
        update_estimates(state)
    return told.model_copy(update={"saved": to_seconds(saved)}) if saved else told


def _check_order(state: LineState, product: Product, done: Mapping[str, int]) -> None:
    """Tools, or habit, may keep a station to the line file's order whatever its terminal lists."""
    learning = state.learning
    worked, listed, filed = (
        sorted((task for task in order if task in done), key=done.__getitem__)
        for order in (done, product.tasks, product.index.tasks)
    )
    if listed != filed and worked in (listed, filed):
        followed = learning.timings.followed.add(worked == listed, 1, kept=0.95)
        learning.timings = learning.timings._replace(followed=followed)
