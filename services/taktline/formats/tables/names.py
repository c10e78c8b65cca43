"""Ids in cells: one, or several."""

import re
from collections.abc import Iterable
from functools import cached_property

from taktline.formats.tables.headings import fold
from taktline.formats.tables.table import Cell

_NOTHING = ("", "none", "na", "aucun", "aucune", "neant", "sans")
_SURE_SEPARATORS = re.compile("[,;|\n\u3001\uff0c\uff1b]")
_LOOSE_SEPARATORS = re.compile(r"\s(?:and|et|und)\s|[\s/+&]")
_NO_TASK = ("0", "nil", "no", "start", "end", "keine", "ninguna", "ninguno", "nessuno", "yok", "无")
_THROUGH = re.compile(r"[-~\u2013\u2014\u2026]|\.{2,3}| (?:to|through|thru|à|bis) ")
_NUMBERED = re.compile(r"(\D*)(\d{1,9})")
_MADE_A_FLOAT = re.compile(r"(\d+)[.,]0+")
_ROUNDED = re.compile(r"\d[.,]\d+E\+\d\d")
_MOST_SPANNED = 3_000_000


class RangesTooLong(Exception):
    """A few short cells can name every task again and again."""


def name(cell: Cell) -> str:
    if _ROUNDED.fullmatch(cell.text):
        raise cell.error(f"{cell.text} has lost digits in Excel; format the column as text")
    return str(cell.text)


def own_names(column: Iterable[Cell]) -> list[str]:
    """A column of ids. If all end in .0, a program took them for numbers."""
    names = [name(cell) for cell in column]
    floats = [_MADE_A_FLOAT.fullmatch(text) for text in names]
    return [match[1] for match in floats if match] if all(floats) else names


def distinct(names: Iterable[str]) -> list[str]:
    """Each name once, in the case in which it was first typed."""
    first: dict[str, str] = {}
    for text in names:
        first.setdefault(text.casefold(), text)
    return list(first.values())


def in_order(names: Iterable[str]) -> list[str]:
    """By number if they differ only by one, as `S2` and `S10` do. Otherwise as they come."""
    matches = {text: _NUMBERED.fullmatch(text) for text in names}
    keys = {text: (m[1].casefold(), int(m[2])) for text, m in matches.items() if m}
    alike = len(keys) == len(matches) and len({prefix for prefix, _ in keys.values()}) == 1
    return sorted(keys, key=keys.__getitem__) if alike else list(matches)


class Known:
    """The ids that a cell may refer to. Others pass as typed, for the model to judge."""

    def __init__(self, names: Iterable[str], aliases: Iterable[tuple[str, str]] = ()) -> None:
        """Each of `aliases` is another word for an id, and that id."""
        self.names = dict.fromkeys(names)
        self._spanned = 0
        alike: dict[str, set[str]] = {}
        for known in self.names:
            alike.setdefault(_loosely(known), set()).add(known)
        taken = set(alike)
        for alias, known in aliases:
            if alias and _loosely(alias) not in taken:
                alike.setdefault(_loosely(alias), set()).add(known)
        self._alike = {key: found.pop() for key, found in alike.items() if len(found) == 1}

    def find(self, text: str) -> str | None:
        return str(text) if text in self.names else self._alike.get(_loosely(text))

    def one(self, text: str) -> str:
        return self.find(text) or str(text)

    def several(self, text: str) -> list[str]:
        if whole := self.find(text):
            return [whole]
        if text.startswith("[") and text.endswith("]"):  # as programs export a list
            text = re.sub("[\"']", "", text[1:-1])
        if fold(text) in _NOTHING:
            return []
        parts = filter(None, map(str.strip, _SURE_SEPARATORS.split(text)))
        return list(dict.fromkeys(found for part in parts for found in self._within(part)))

    def references(self, text: str) -> list[str]:
        """As `several`, with ranges such as `1-3`, and with `0` for none."""
        if not text or (fold(text) in _NO_TASK and not self.find(text)):
            return []
        found: dict[str, None] = {}
        for part in self.several(text):
            named = self._range(part)
            if not named:
                ranges = [self._range(word) for word in _LOOSE_SEPARATORS.split(part) if word]
                named = [one for some in ranges for one in some] if all(ranges) else []
            found |= dict.fromkeys(named or [part])
        return list(found)

    def _range(self, text: str) -> list[str]:
        """Empty unless both ends are known. Three or more with dashes between are a list."""
        if whole := self.find(text):
            return [whole]
        for mark in _THROUGH.finditer(text) if len(text) < 500 else ():
            first, end = self.find(text[: mark.start()].strip()), text[mark.end() :].strip()
            prefix = first.rstrip("0123456789") if first else ""
            if first and (last := self.find(end) or self.find(prefix + end)):
                order, rank = self._order
                self._spanned += max(0, rank[last] - rank[first])
                if self._spanned > _MOST_SPANNED:
                    raise RangesTooLong
                return order[rank[first] : rank[last] + 1]
        listed = [self.find(word.strip()) for word in text.split("-")]
        return [one for one in listed if one] if all(listed) else []

    @cached_property
    def _order(self) -> tuple[list[str], dict[str, int]]:
        order = in_order(self.names)
        return order, {one: i for i, one in enumerate(order)}

    def _within(self, part: str) -> list[str]:
        """A space may be inside an id, so it separates only ids that are known."""
        if whole := self.find(part):
            return [whole]
        words = [self.find(word) for word in _LOOSE_SEPARATORS.split(part) if word]
        return [word for word in words if word] if words and all(words) else [part]


def _loosely(text: str) -> str:
    """Without what Excel or a typist changes: case, leading zeros, a final .0."""
    number = re.fullmatch(r"(\d+)(?:\.0+)?", text)
    return number[1].lstrip("0") or "0" if number else text.casefold()
