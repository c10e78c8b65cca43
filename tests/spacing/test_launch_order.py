"""One launch order for the board and the first terminal, and a supervisor's changes to it."""

from random import Random

import pytest

from taktline import Loop
from tests.spacing.launching import ONE_IN_THREE, Launcher, after_moves, line_with, marked
from tests.support.plant import Events, as_line


def offered(floor):
    coming = floor.views["S1"].next
    return coming and coming.product


def accept(floor, moves):
    moves = [{"product": product, "after": after} for product, after in moves]
    floor.act("repair_accepted", moves=moves, by="Lead", reason="roofs")


def test_an_accepted_repair_becomes_the_order_and_ends_the_warning():
    floor = Launcher(plan="X..X..X...X..")
    floor.launch("V0", "V1", "V2", "V3")
    floor.act("launch_held", product="V4", reason="paint")
    floor.launch("V5")
    assert (offered(floor), floor.warned) == ("V6", [("V6", 0)])
    order = after_moves(floor.queue, moves := floor.repair())
    accept(floor, moves)
    assert (floor.queue, floor.warned, floor.advice) == (order, [], [])
    for product in order:
        assert offered(floor) == product
        floor.launch(product)
    assert (floor.of("spacing_violation"), floor.absent) == ([], [("V4", "held")])
    floor.act("launch_released", product="V4")
    assert offered(floor) == "V4"
    assert floor.of("action", "action", "reason") == [
        ("launch_held", "paint"),
        ("repair_accepted", "roofs"),
        ("launch_released", ""),
    ]


def test_a_product_pulled_forward_skips_nobody():
    floor = Launcher(plan="." * 12)
    floor.launch("V0", "V1", "V2", "V3", "V8")
    assert offered(floor) == "V4"


@pytest.mark.parametrize("move", [("V0", None), ("V2", "V0"), ("V2", "V3"), ("V2", "V2")])
def test_a_repair_that_names_a_product_out_of_the_queue_changes_nothing(move):
    floor = Launcher(plan=".....")
    floor.launch("V0")
    floor.hold("V3")
    accept(floor, [("V4", None), move])
    assert (floor.status.refusal.rule, floor.queue) == ("stale", ["V1", "V2", "V4"])
    assert (offered(floor), floor.of("action")) == ("V1", [])


@pytest.mark.parametrize("seed", range(4))
def test_whatever_happens_the_terminal_offers_the_head_of_the_boards_queue(seed):
    dice = Random(seed)
    floor = Launcher(plan="".join(dice.choices("X..", k=40)))
    floor.launch("V0")
    for _ in range(25):
        queue, step = floor.queue, dice.choice(["launch", "skip", "hold", "release", "move"])
        if step in ("launch", "skip"):
            floor.launch(dice.choice(queue[: 1 if step == "launch" else 6]))
        elif step == "hold":
            floor.act("launch_held", product=dice.choice(queue[:3]))
        elif step == "release" and floor.absent:
            floor.act("launch_released", product=dice.choice(floor.absent)[0])
        elif step == "move":
            product, after = dice.sample(queue[:8], 2)
            accept(floor, moves := [(product, dice.choice([None, after]))])
            assert floor.queue == after_moves(queue, moves)
        assert offered(floor) == floor.queue[0]
        if len(floor.queue) < 8:
            break


def test_the_loop_without_a_server_has_the_same_order():
    loop, say = Loop(as_line(line_with(ONE_IN_THREE))), Events("cars")
    loop.send(say.make("sequence_planned", 0, products=[{"product": p} for p in marked("." * 9)]))
    loop.send(say.arrived(0, "V0", "S1"), say.arrived(60, "V0", "S2"), say.arrived(60, "V6", "S1"))
    assert loop.view("S1").next.product == "V1"
