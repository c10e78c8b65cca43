"""Stretches of time, each with its start and without its end."""

from collections.abc import Iterable, Sequence

Span = tuple[int, int]


def outside(spans: Iterable[Span], since: int, until: int) -> list[Span]:
    """What lies between two instants and in none of the spans, which are sorted."""
    gaps = []
    for start, end in spans:
        if start >= until:
            break
        if start < end:
            if since < start:
                gaps.append((since, start))
            since = max(since, end)
    return [*gaps, (since, until)] if since < until else gaps


def inside(spans: Sequence[Span], since: int, until: int) -> list[Span]:
    """What lies between two instants and in any of the spans, joined and in order."""
    return outside(outside(sorted(spans), since, until), since, until)


def length(spans: Iterable[Span]) -> int:
    return sum(end - start for start, end in spans)
