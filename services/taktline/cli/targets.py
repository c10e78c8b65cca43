"""The files that commands write."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from taktline.line.errors import InputError


def check(targets: Mapping[str, str | None], read: Iterable[str | None]) -> None:
    """By flag. Checked first, so that a mistyped name wastes no search and replaces no input."""
    inputs = list(read)
    taken: dict[Path, str] = {}
    for flag, file in targets.items():
        if file is None:
            continue
        if file == "-":
            raise InputError(f"{flag}: needs a file; standard output holds the result")
        spare(flag, file, inputs)
        with blamed(flag, file):
            path = Path(file).resolve()
            if path.is_dir():
                raise InputError("is a folder; name a file")
            if not path.parent.is_dir():
                raise InputError("no such folder")
            if taken.setdefault(path, flag) != flag:
                raise InputError(f"would replace the file of {taken[path]}")


def check_line(out: str | None, file: str) -> None:
    """A line is written as a line file, or into a copy of the spreadsheet that it came from."""
    from taktline.formats.line_edit import LINE_SUFFIXES
    from taktline.formats.tables.sheet import is_table
    from taktline.formats.task_graph import is_task_graph

    if out is None:
        return
    own = [Path(file).suffix.lower()] if is_table(file) and not is_task_graph(file) else []
    if Path(out).suffix.lower() not in (suffixes := [*own, *LINE_SUFFIXES]):
        raise InputError(f"--out {out}: should end in {' or '.join(suffixes)}")


def spare(flag: str, file: str, read: Iterable[str | None]) -> None:
    """By identity, since a link or another case of the letters can name the same file."""
    for other in filter(None, read):
        with suppress(OSError):  # a file that is missing cannot be replaced
            if Path(file).is_file() and Path(file).samefile(other):
                raise InputError(f"{flag} {file}: would replace a file that is read")


def write(flag: str, file: str, content: str | bytes) -> None:
    # A title may hold a file's name, and that need not be Unicode.
    data = content.encode(errors="replace") if isinstance(content, str) else content
    with blamed(flag, file):
        Path(file).write_bytes(data)


@contextmanager
def blamed(flag: str, file: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{flag} {file}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{flag} {file}: {error}") from None
