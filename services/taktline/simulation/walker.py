"""A relief operator on the simulated floor, who is in one place at a time."""

from dataclasses import dataclass

from taktline.simulation.stay import Post


@dataclass(eq=False)
class Walker:
    place: int
    """The station that they are at, or are walking to."""
    there_at: int
    post: Post | None = None
    """Where they last had work."""

    def is_engaged(self) -> bool:
        post = self.post
        return bool(post and post.order and (post.doing or post.stay.next_for(post)))
