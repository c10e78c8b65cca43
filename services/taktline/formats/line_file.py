"""Lines, in whichever format the file has."""

from collections.abc import Iterable

from taktline.formats.line_source import LineSource
from taktline.formats.line_text import read_text_line
from taktline.formats.tables.sheet import is_table
from taktline.formats.task_graph import graph_line, is_task_graph
from taktline.formats.text import File
from taktline.formats.unread import tell
from taktline.line.errors import InputError
from taktline.line.model import Line


def read_line(file: File, *, takt: float | None = None) -> Line:
    """Read and check a line file. Raises `InputError`, naming each fault and its place.

    `takt` replaces the file's own, or stands in where it has none.
    """
    source = read_source(file, takt)
    tell(source.unread)
    return source.line()


def read_source(file: File, takt: float | None = None) -> LineSource:
    if is_task_graph(file):
        return graph_line(file, takt)
    if is_table(file):
        from taktline.formats.line_table import read_table_line

        return read_table_line(file, takt)
    source = read_text_line(file)
    if takt is not None:
        source.data["takt"] = takt
    return source


def read_lines(files: Iterable[File]) -> list[Line]:
    lines: dict[str, tuple[File, Line]] = {}
    for file in files:
        line = read_line(file)
        if line.id in lines:
            raise InputError(f"{file}: id: line {line.id} is also in {lines[line.id][0]}")
        lines[line.id] = file, line
    return [line for _, line in lines.values()]
