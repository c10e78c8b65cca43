"""A task's `when`: options and models joined by `and`, `or`, `not` and brackets."""

import re
from collections.abc import Container
from functools import lru_cache
from typing import Literal, NamedTuple

_WORD = re.compile(r'"[^"]+"|[()]|[^\s()"]+|"')
_JOINTS = ("and", "or", "not", "(", ")", '"')
_SIGN = re.compile("[,;&|!~=]")
"""Such a sign was probably meant to join names, so it must not quietly become part of one."""
_DEEPEST = 50


class Condition(NamedTuple):
    kind: Literal["name", "not", "and", "or"]
    parts: tuple["Condition", ...] = ()
    name: str = ""

    def holds(self, options: Container[str]) -> bool:
        if self.kind == "name":
            return self.name in options
        results = (part.holds(options) for part in self.parts)
        return all(results) if self.kind == "and" else any(results) != (self.kind == "not")

    def settled(self, present: Container[str], known: Container[str]) -> bool | None:
        """Whether it holds. None if that rests on a name that is neither present nor known."""
        if self.kind == "name":
            return True if self.name in present else False if self.name in known else None
        results = {part.settled(present, known) for part in self.parts}
        decisive = self.kind != "and"
        if decisive in results:
            return self.kind == "or"
        return None if None in results else self.kind != "or"

    def names(self) -> set[str]:
        return {self.name} if self.name else set().union(*(part.names() for part in self.parts))

    def negated(self) -> set[str]:
        """The names under a `not`. Having any other can only make it hold."""
        if self.kind == "not":
            return self.names()
        return set().union(*(part.negated() for part in self.parts))

    def text(self) -> str:
        """As `parse` reads it."""
        if self.kind == "name":
            plain = _WORD.fullmatch(self.name) and self.name.casefold() not in _JOINTS
            return self.name if plain and not _SIGN.search(self.name) else f'"{self.name}"'
        bare = ("name", "not")
        texts = [part.text() if part.kind in bare else f"({part.text()})" for part in self.parts]
        return f"not {texts[0]}" if self.kind == "not" else f" {self.kind} ".join(texts)


@lru_cache(maxsize=10_000)
def parse(text: str) -> Condition:
    """A name with spaces or brackets goes in double quotes. Raises `ValueError`."""
    words = _WORD.findall(text)[::-1]
    condition = _joined(words, "or", 0)
    if words[-1:] == [")"]:
        raise ValueError("has a bracket that was not opened")
    if words:
        raise ValueError(f"should have `and` or `or` before {words[-1]!r}")
    return condition


def _joined(words: list[str], kind: Literal["and", "or"], depth: int) -> Condition:
    parts = []
    while True:
        parts.append(_joined(words, "and", depth) if kind == "or" else _single(words, depth))
        if not words or words[-1].casefold() != kind:
            return Condition(kind, tuple(parts)) if len(parts) > 1 else parts[0]
        words.pop()


def _single(words: list[str], depth: int) -> Condition:
    if depth > _DEEPEST:
        raise ValueError(f"should be nested at most {_DEEPEST} deep")
    if not words:
        raise ValueError("ends where an option or a model should follow")
    word = words.pop()
    if word.casefold() == "not":
        return Condition("not", (_single(words, depth + 1),))
    if word == "(":
        inner = _joined(words, "or", depth + 1)
        if not words or words.pop() != ")":
            raise ValueError("has a bracket that is not closed")
        return inner
    if word.casefold() in _JOINTS:
        raise ValueError(f"has {word!r} where an option or a model should be")
    if word[0] != '"' and (sign := _SIGN.search(word)):
        fix = "write `and`, `or` or `not`, or put the name in double quotes"
        raise ValueError(f"has {sign[0]!r} in {word!r}; {fix}")
    return Condition("name", name=word.strip('"'))
