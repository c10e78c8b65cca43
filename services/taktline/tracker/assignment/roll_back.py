"""The one way of taking something back, be it a tap or a move of the conveyor that never was."""

from taktline.tracker.assignment import carry_over, incidents, proposals
from taktline.tracker.model.parts import Checkpoint, Why, Work
from taktline.tracker.model.product import Product
from taktline.tracker.model.projection import assume_begun
from taktline.tracker.model.state import LineState


def roll_back(
    state: LineState, product: Product, checkpoint: Checkpoint, work: Work, why: Why
) -> None:
    """Return to `work`, withdraw what was published since, and send moved tasks back."""
    product.set_work(work)
    assume_begun(product, state.halts, state.now)
    for output in checkpoint.outputs:
        state.withdraw(output.id, output.type, product.id)
        if output.type == "incident":
            incidents.tally(state, output.tasks[0], output.lost, times=-1)
    moved = checkpoint.moved
    if checkpoint.tap:
        # These moves were the rebalancer's and people's, so they go back together or not at all.
        pins = product.plan.pins
        moved = {
            task: at for task, at in moved.items() if task not in pins and product.can_move(task)
        }
        if not proposals.is_valid(state, product, product.problem(), moved):
            moved = {}
    if moved or checkpoint.tap:
        carry_over.carry_on(state, product, moved, why)
