"""How a drawing goes on one sheet of paper: which way up, and in how many rows."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

_SHEETS = {"landscape": (1047, 718), "portrait": (718, 1047)}
"""The room on A4, in pixels, within margins of 10 mm."""
_MOST_ROWS = 8


class Sheet(NamedTuple):
    scale: float
    zoom: float
    """By how much the rows are larger than the uncut drawing would be on that sheet."""
    orientation: str
    rows: list[tuple[float, float]]
    """The left and right edges of each row, in the drawing."""


def fit_to_sheet(width: float, height: float, gaps: Sequence[float]) -> Sheet:
    """The way that prints largest. A wide drawing may be cut into rows at any of the `gaps`."""
    sheets = []
    for count in range(1, min(_MOST_ROWS, len(gaps) + 1) + 1):
        cuts = {_nearest(gaps, width * i / count) for i in range(1, count)}
        rows = list(pairwise([0, *sorted(cuts), width]))
        widest = max(right - left for left, right in rows)
        for orientation, (across, down) in _SHEETS.items():
            scale = min(1, across / widest, down / (height * len(rows)))
            zoom = scale / min(across / width, down / height)
            sheets.append(Sheet(scale, zoom, orientation, rows))
    return max(sheets, key=lambda sheet: sheet.scale)


def _nearest(gaps: Sequence[float], place: float) -> float:
    return min(gaps, key=lambda gap: abs(gap - place))
