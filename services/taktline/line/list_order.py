"""An order for each station's list that leaves for last the work that can be passed on."""

from collections.abc import Callable, Mapping, Sequence
from heapq import heapify, heappop, heappush

from taktline.line.model import Task


def passable_last(
    tasks: Sequence[Task], duration: Mapping[str, int], can_pass_on: Callable[[Task], bool]
) -> list[Task]:
    """One station's tasks, given in working order. The list is built from its end.

    Short tasks go last: they fit into the next station's slack, and by the time they are reached,
    most of what can go wrong is known. Tasks that cannot be passed on keep their order.
    """
    row = {task.id: i for i, task in enumerate(tasks)}
    followers = [0] * len(tasks)
    for task in tasks:
        for before in row.keys() & task.after:
            followers[row[before]] += 1

    def rank(i: int) -> tuple[bool, int, int]:
        stays = not can_pass_on(tasks[i])
        return stays, 0 if stays else duration[tasks[i].id], -i

    free, order = [rank(i) for i, count in enumerate(followers) if not count], []
    heapify(free)
    while free:
        order.append(task := tasks[-heappop(free)[2]])
        for before in row.keys() & task.after:
            followers[row[before]] -= 1
            if not followers[row[before]]:
                heappush(free, rank(row[before]))
    return order[::-1]
