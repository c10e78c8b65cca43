"""Tells the user what a file holds that was not read, whichever command reads it."""

import warnings
from collections.abc import Callable, Iterable
from contextvars import ContextVar

listener = ContextVar[Callable[[str], object]]("listener", default=warnings.warn)
"""A command prints each sentence. A program gets a `UserWarning`."""


def tell(sentences: Iterable[str]) -> None:
    for sentence in sentences:
        listener.get()(sentence)
