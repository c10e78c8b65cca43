"""The graph as SVG, with the graphs of a split below it, and as Graphviz's DOT."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from typing import NamedTuple

from taktline.line.units import counted
from taktline.planning.lettering import legible, render, width, wrapped
from taktline.planning.precedence.layers import Layout, lay_out
from taktline.planning.precedence.levels import Point
from taktline.planning.precedence.result import Pair, Precedence, Support
from taktline.planning.precedence.sheet import fit_to_sheet

MOST_ALTERNATIVES = 8
_LINE, _PADDING, _SMALLEST = 16, 9, 34


class _Box(NamedTuple):
    x: float
    y: float
    width: float
    height: float
    lines: tuple[str, ...] = ()
    title: str = ""
    kind: str = ""


class _Arrow(NamedTuple):
    path: str
    title: str
    kind: str


@dataclass
class _Panel:
    caption: str
    width: float
    height: float
    tasks: list[_Box] = field(default_factory=list)
    arrows: list[_Arrow] = field(default_factory=list)
    blocks: list[_Box] = field(default_factory=list)
    gaps: list[float] = field(default_factory=list)
    """The middles between its columns."""


def to_svg(found: Precedence, title: str, names: Mapping[str, str]) -> str:
    """`names` are shown below the ids of the tasks that have one."""
    labels = {task: _label(task, names) for task in found.tasks}
    notes = {(arc.before, arc.after): _note(arc) for arc in found.support}
    doubtful = {(arc.before, arc.after): "doubtful" for arc in found.support if arc.against}
    apart = {task for part in found.subassemblies for task in part.tasks}
    verdict = "exact" if found.exact else "not exact: it allows sequences that were not given"
    caption = f"{counted(len(found.tasks), 'task')}, {counted(len(found.arcs), 'arc')}; {verdict}"
    panels = [_panel(caption, labels, found.arcs, doubtful, notes, apart, found.blocks)]
    graphs = found.split.graphs if found.split and not found.exact else ()
    for number, graph in enumerate(graphs[:MOST_ALTERNATIVES], start=1):
        caption = f"Graph {number} of {len(graphs)}: {counted(graph.sequences, 'sequence')}"
        panels.append(_panel(caption, labels, graph.arcs, dict.fromkeys(graph.extra, "extra")))
    keys = {
        "block": panels[0].blocks and "block: its tasks are done in a row",
        "apart": apart and "subassembly",
        "doubtful": doubtful and "some units went against it",
        "extra": graphs and "not in the common graph",
    }
    legend = {kind: text for kind, text in keys.items() if isinstance(text, str)}
    starts = [*accumulate((width(text) + 44 for text in legend.values()), initial=0.0)]
    tops = [*accumulate((panel.height + 62 for panel in panels), initial=78.0)]
    heading = wrapped(title, 70, 1)[0]
    widths = [starts[-1], 1.4 * width(heading), *(max(p.width, width(p.caption)) for p in panels)]
    whole, height = max(widths) + 56, tops[-1] - (4 if legend else 34)
    # The columns of a split's graphs do not line up, so such a drawing has nowhere to be cut.
    gaps = [28 + gap for gap in panels[0].gaps] if len(panels) == 1 else []
    return render(
        __package__,
        "graph.svg",
        title=heading,
        panels=zip(panels, tops, strict=False),
        legend=zip(legend.items(), starts, strict=False),
        width=whole,
        height=height,
        sheet=fit_to_sheet(whole, height, [gap for gap in gaps if gap > 28 + max(widths[:2])]),
    )


def _label(task: str, names: Mapping[str, str]) -> str:
    return f"{task}\n{names[task]}" if names.get(task) else task


def _note(arc: Support) -> str:
    return f": {arc.units:,} for, {arc.against:,} against"


def _panel(
    caption: str,
    labels: dict[str, str],
    arcs: tuple[Pair, ...],
    kinds: Mapping[Pair, str],
    notes: Mapping[Pair, str] = {},
    apart: set[str] | frozenset[str] = frozenset(),
    blocks: tuple[tuple[str, ...], ...] = (),
) -> _Panel:
    lines = {
        task: tuple(line for part in label.split("\n", 1) for line in wrapped(part, 18, 3))
        for task, label in labels.items()
    }
    layout = lay_out({task: len(lines[task]) * _LINE + 14 for task in lines}, arcs)
    spans = _column_spans(layout, lines)
    panel = _Panel(caption, spans[-1][1], layout.height)
    panel.gaps = [(left[1] + right[0]) / 2 for left, right in pairwise(spans)]
    for task, point in layout.tasks.items():
        (left, right), top = spans[point.column], point.y - point.height / 2
        kind = "apart" if task in apart else ""
        panel.tasks.append(
            _Box(left, top, right - left, point.height, lines[task], labels[task], kind)
        )
    for (a, b), points in layout.arcs.items():
        said = f"{a} before {b}{notes.get((a, b), '')}"
        panel.arrows.append(_Arrow(_path(points, spans), said, kinds.get((a, b), "")))
    for block in blocks:
        if 1 < len(block) < len(labels):
            columns = [layout.tasks[task].column for task in block]
            left, right = spans[min(columns)][0] - 10, spans[max(columns)][1] + 10
            panel.blocks.append(_Box(left, -10, right - left, layout.height + 20))
    return panel


def _column_spans(layout: Layout, lines: dict[str, tuple[str, ...]]) -> list[tuple[float, float]]:
    """Columns stand further apart where arcs climb far between them."""
    count = 1 + max(point.column for point in layout.tasks.values())
    widths, climbs = [float(_SMALLEST)] * count, [0.0] * count
    for task, point in layout.tasks.items():
        needed = max(map(width, lines[task])) + 2 * _PADDING
        widths[point.column] = max(widths[point.column], needed)
    for points in layout.arcs.values():
        for first, second in pairwise(points):
            climbs[first.column] = max(climbs[first.column], abs(first.y - second.y))
    steps = (w + min(160, 34 + climb / 4) for w, climb in zip(widths, climbs, strict=True))
    return [(x, x + w) for x, w in zip(accumulate(steps, initial=0.0), widths, strict=False)]


def _path(points: list[Point], spans: list[tuple[float, float]]) -> str:
    """It bends only between columns, so it passes through no task."""
    path = ""
    for first, second in pairwise(points):
        x, y = spans[first.column][1], _port(first, second, first.right)
        to_x, to_y = (
            spans[second.column][0] - 7 * bool(second.height),
            _port(second, first, second.left),
        )
        middle = (x + to_x) / 2
        path += f"{'L' if path else 'M'}{x:.1f} {y:.1f}"
        path += f"C{middle:.1f} {y:.1f} {middle:.1f} {to_y:.1f} {to_x:.1f} {to_y:.1f}"
    return f"{path}h0.5"  # so that the head is level


def _port(point: Point, other: Point, side: list[Point]) -> float:
    """The arcs of one side of a task are spread along it."""
    rank = sum(neighbour.y < other.y for neighbour in side)
    step = min(8, max(0, point.height - 12) / max(1, len(side) - 1))
    return point.y + step * (rank - (len(side) - 1) / 2)


def to_dot(found: Precedence, names: Mapping[str, str]) -> str:
    """Nodes are numbered, since DOT cannot quote every id."""
    node = {task: f"t{number}" for number, task in enumerate(found.tasks, start=1)}
    rows = ["rankdir=LR", "node [shape=box, style=rounded]"]
    rows += [f"{node[task]} [label={_quoted(_label(task, names))}]" for task in found.tasks]
    for number, block in enumerate(found.blocks, start=1):
        if 1 < len(block) < len(node):
            inside = "; ".join(node[task] for task in block)
            rows.append(f"subgraph cluster_{number} {{ color=gray; {inside} }}")
    for arc in found.support:
        label = f"{arc.units}/{arc.units + arc.against}"
        style = f' [label="{label}"{", style=dashed" * bool(arc.against)}]' if found.log else ""
        rows.append(f"{node[arc.before]} -> {node[arc.after]}{style}")
    return "digraph precedence {\n" + "".join(f"  {row};\n" for row in rows) + "}\n"


def _quoted(text: str) -> str:
    escapes = {"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "", "&": "&amp;"}
    return f'"{legible(text).translate(str.maketrans(escapes))}"'
