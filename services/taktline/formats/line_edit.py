"""Writes a changed line as its author would have: the same file, with only some values replaced."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import yaml

from taktline.formats.line_file import read_source
from taktline.formats.line_text import to_yaml
from taktline.formats.text import File
from taktline.formats.unread import tell
from taktline.line.errors import InputError
from taktline.line.model import Line

_YAML = ".yaml", ".yml"
LINE_SUFFIXES = *_YAML, ".json"
_Change = tuple[int, int, str]
_PLAIN = re.compile(r"(?!null$)[a-z][\w-]*", re.IGNORECASE)


def edited(file: File, old: Line, new: Line, suffix: str) -> bytes:
    """`new` differs from `old`, the line in `file`, in some fields of its tasks.

    Comments and layout stay if the file has the format that `suffix` asks for.
    """
    if suffix.lower() not in LINE_SUFFIXES:
        from taktline.formats.line_table_edit import edited_table

        written = edited_table(file, new)
        tell(written.losses)
        return written.data
    as_json = suffix.lower() not in _YAML
    if Path(file).suffix.lower() in ((".json",) if as_json else _YAML):
        with suppress(OSError, ValueError, LookupError, yaml.YAMLError):
            text = Path(file).read_bytes().decode()
            for start, end, value in sorted(
                _changes(text, old, new, as_json=as_json), reverse=True
            ):
                text = text[:start] + value + text[end:]
            if _reads_as(text.encode(), suffix, new):
                return text.encode()
    whole = new.model_dump_json(exclude_defaults=True, indent=2) + "\n" if as_json else to_yaml(new)
    return whole.encode()


def _changes(text: str, old: Line, new: Line, *, as_json: bool) -> Iterator[_Change]:
    # JSON is YAML too, but for its tabs.
    root = yaml.compose(text.replace("\t", " "), yaml.BaseLoader)
    for entry, was, now in zip(_fields(root)["tasks"].value, old.tasks, new.tasks, strict=True):
        nodes, before = _fields(entry), was.model_dump()
        for field, value in now.model_dump().items():
            if value == before[field]:
                continue
            if field in nodes:
                yield from _replaced(nodes[field], before[field], value, as_json=as_json)
            else:  # it goes in front of the station, where a new field is sure to fit
                key = {key.value: key.start_mark for key, _ in entry.value}["station"]
                name, gap = _scalar(field, as_json=as_json), "\r\n" if "\r\n" in text else "\n"
                gap = ", " if entry.flow_style else gap + " " * key.column
                yield key.index, key.index, f"{name}: {_scalar(value, as_json=as_json)}{gap}"


def _replaced(node: yaml.Node, was: Any, now: Any, *, as_json: bool) -> Iterator[_Change]:
    if isinstance(now, dict) and now.keys() == was.keys():
        for key in (key for key in now if now[key] != was[key]):
            yield from _replaced(_fields(node)[key], was[key], now[key], as_json=as_json)
    else:
        yield node.start_mark.index, node.end_mark.index, _scalar(now, as_json=as_json)


def _fields(mapping: yaml.Node | None) -> dict[str, yaml.Node]:
    return {key.value: value for key, value in mapping.value} if mapping else {}


def _scalar(value: object, *, as_json: bool) -> str:
    if not isinstance(value, str):
        return json.dumps(value, ensure_ascii=False).removesuffix(".0")
    plain = not as_json and _PLAIN.fullmatch(value)
    return value if plain else json.dumps(value, ensure_ascii=False)


def _reads_as(data: bytes, suffix: str, line: Line) -> bool:
    with TemporaryDirectory() as folder:
        (file := Path(folder, f"line{suffix}")).write_bytes(data)
        try:
            return read_source(file).line() == line
        except InputError:
            return False
