"""What a heading means, however it is spelt."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple, Self

from taktline.line.errors import closest

SECONDS_IN = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "seconde", "secondes"), 1.0),
    **dict.fromkeys(("m", "mn", "min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours", "heure", "heures"), 3600.0),
    "ms": 0.001,
    "cmin": 0.6,
    "tmu": 0.036,
}
MINUTES_SECONDS = ("mmss", "mss", "minsec")
HOURS_MINUTES = ("hmm", "hhmm", "hmmss", "hhmmss")
UNITS = (*SECONDS_IN, *MINUTES_SECONDS, *HOURS_MINUTES)

_BRACKETED = re.compile(r"([^(\[]*)[(\[]([^)\]]*)[)\]][\s:*]*")
_TRAILING_UNIT = re.compile(r"(.+?)(?:[\s_,/-]+(?:in|en))?[\s_,/-]+([a-z:]+)\.?", re.IGNORECASE)
_LONGEST = 80
_STANDARD_MINUTES = ("sam", "smv", "sams", "smvs")


class Heading(NamedTuple):
    key: str
    unit: str = ""


class Renamed(str):
    """A heading as it is to be read, which remembers how it was typed."""

    typed: str

    def __new__(cls, meant: str, typed: str) -> Self:
        text = super().__new__(cls, meant)
        text.typed = typed
        return text


def as_typed(text: str) -> str:
    return text.typed if isinstance(text, Renamed) else text


def fold(text: str) -> str:
    """Only the letters and digits, with no case or accent."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


@lru_cache(maxsize=1024)
def heading(text: str) -> Heading:
    """`Durée (min)`, `duree_min` and `DUREE EN MIN` are one heading."""
    if len(text) > _LONGEST or text.startswith("#"):
        return Heading("")
    text = unicodedata.normalize("NFKC", text)  # full-width brackets hold units too
    if bracketed := _BRACKETED.fullmatch(text):
        if text.endswith("(s)") and text[-4:-3].isalpha():  # as in Predecessor(s)
            return Heading(fold(bracketed[1]))
        return Heading(fold(bracketed[1]), fold(re.sub(r"(?i)^(in|en) ", "", bracketed[2])))
    if (trailing := _TRAILING_UNIT.fullmatch(text)) and fold(trailing[2]) in UNITS:
        return Heading(fold(trailing[1]), fold(trailing[2]))
    if fold(text) in _STANDARD_MINUTES:
        return Heading(fold(text), "min")
    return Heading(fold(text), fold(text) if fold(text) in UNITS else "")


class Vocabulary:
    """Fields, each with the other words for it, the surest first."""

    def __init__(self, synonyms: Mapping[str, str]) -> None:
        self.keys = {
            field: [fold(word) for word in (field, *words.split())]
            for field, words in synonyms.items()
        }
        self._fields = {key: field for field in reversed(self.keys) for key in self.keys[field]}

    def field(self, text: str) -> str | None:
        return self._fields.get(heading(text).key)

    def misspelt(self, text: str) -> str | None:
        """The field that an unknown heading nearly names."""
        key = heading(text).key
        close = closest(key, self._fields, least_percent=86) if len(key) > 4 else None
        return self._fields[close] if close else None

    def columns(self, texts: list[str]) -> dict[str, int]:
        """Each field's column. Beside `ID`, `Task` is left to be the name."""
        keys = [heading(text).key for text in texts]
        columns: dict[str, int] = {}
        if self._fields.keys().isdisjoint(keys):
            return columns
        for index, text in enumerate(texts):  # what the user asked for outranks any other word
            field = isinstance(text, Renamed) and self._fields.get(keys[index])
            if field and columns.setdefault(field, index) == index:
                keys[index] = ""
        for field, wanted in self.keys.items():
            if field not in columns and (key := next((key for key in wanted if key in keys), None)):
                columns[field] = keys.index(key)
                keys[columns[field]] = ""
        return columns
