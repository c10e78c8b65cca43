"""One product at one station, as the crew that works on it knows it."""

from dataclasses import dataclass, field

from taktline.line.index import Work
from taktline.simulation.orders import Order


@dataclass(eq=False)
class Post:
    """One operator's part in a stay."""

    stay: "Stay"
    operator: str | None
    doing: str | None = None
    begun: int = 0
    """How many tasks have been begun, which tells a task from an earlier attempt at it."""
    start: int = 0
    end: int = 0
    """When the present task began, and when it will end."""
    released: bool = False
    """The release button has been pressed since the last task."""
    relief: bool = False
    absent: bool = False
    """A relief operator has work here, and has not come yet."""

    @property
    def station(self) -> str:
        return self.stay.station

    @property
    def order(self) -> Order | None:
        return self.stay.order


@dataclass(eq=False)
class Stay:
    station: str
    order: Order | None
    work: Work
    posts: list[Post] = field(default_factory=list)
    todo: dict[str, str | None] = field(default_factory=dict)
    """The tasks that nobody has begun, in order and with their operators, as last read."""
    briefed: bool = False
    """The crew has read its lists."""
    version: int | None = None
    did: set[str] = field(default_factory=set)
    last_done: str | None = None
    """The last task whose report has been delivered."""
    served: bool = False
    """The terminal has shown the product with nothing left to do."""
    waiting_since: int | None = None
    scans: int = 0

    @property
    def busy(self) -> bool:
        return any(post.doing or post.absent for post in self.posts)

    def next_for(self, post: Post) -> str | None:
        return next((task for task, who in self.todo.items() if who == post.operator), None)

    def may_release(self, post: Post) -> bool:
        """The button of someone with no id speaks for the station, so they wait for relief."""
        return not post.released and bool(post.operator or not (self.busy or self.todo))

    def occupies(self, post: Post) -> bool:
        """Whether the operator of `post`, at this station, still has work on this product."""
        return post.station == self.station and (
            post.operator in self.todo.values()
            or any(own.doing for own in self.posts if own.operator == post.operator)
        )

    def holds_up(self, post: Post, task: str) -> bool:
        """Whether someone here has yet to finish a predecessor of a task that is due at `post`."""
        if self.order is not post.order:
            return False
        others = [other for other in self.posts if other is not post]
        return any(
            before == other.doing or (before in self.todo and self.todo[before] == other.operator)
            for before in self.work.get(task, ())
            for other in others
        )
