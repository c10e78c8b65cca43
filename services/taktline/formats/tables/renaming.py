"""Headings that are to be read as others, as the flag --column asks."""

from collections.abc import Iterable
from contextvars import ContextVar

from taktline.formats.tables.headings import Renamed, fold, heading
from taktline.line.errors import InputError, brief


class Renaming:
    """Each of `pairs` is like `Dauer=time (min)`. A heading that becomes `#` is ignored."""

    def __init__(self, pairs: Iterable[str]) -> None:
        self._meant: dict[str, str] = {}
        self.unused: dict[str, str] = {}
        for pair in pairs:
            typed, _, meant = (part.strip() for part in pair.rpartition("="))
            if not (typed and meant):
                raise InputError(f"--column {brief(pair)}: write it like 'Dauer=time (min)'")
            if self._meant.setdefault(_key(typed), meant) != meant:
                raise InputError(f"--column: {brief(typed)} is given two meanings")
            self.unused[_key(typed)] = typed

    def one(self, text: str) -> str:
        if not text or len(text) > 200:
            return text
        if (key := _key(text)) in self._meant or (key := heading(text).key) in self._meant:
            meant = self._meant[key]
        else:
            return text
        self.unused.pop(key, None)
        # Even an unknown unit is kept, so that minutes are refused and not taken for seconds.
        if (unit := heading(text).unit) and not heading(meant).unit:
            meant = f"{meant} ({unit})"
        return Renamed(meant, text)


asked = ContextVar[Renaming | None]("asked", default=None)


def renamed(texts: list[str]) -> list[str]:
    renaming = asked.get()
    return [renaming.one(text) for text in texts] if renaming else texts


def flag(typed: str, meant: str) -> str:
    """The flag as a shell takes it."""
    pair = f"{' '.join(typed[:200].split())}={meant}".replace("'", "'\\''")
    return f"--column '{pair}'"


def to_ignore(typed: str) -> str:
    return f"to have it ignored, start it with # or give {flag(typed, '#')}"


def _key(text: str) -> str:
    return fold(text) or text
