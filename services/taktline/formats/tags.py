"""Gives each tag one product id on a line, and tells the line's products from other tags."""

import re
from collections.abc import Iterable
from contextlib import suppress
from fnmatch import translate
from functools import lru_cache
from typing import Literal, NamedTuple

from taktline.formats import epc
from taktline.formats.epc_plus import plus_elements
from taktline.line.model import Line

_LONGEST_ID = 200
_USUAL_BYTES = 12
_CHIP_MAKER = 0xE2
"""How a tag starts that nobody has written to."""
_COMPANY = re.compile(r"urn:epc:id:\w+:(\d{6,12})\.")


class Tag(NamedTuple):
    product: str
    unwanted: Literal["blank_tag", "foreign_tag"] | None


class Tags:
    def __init__(self, line: Line) -> None:
        patterns = [pattern.replace("urn:epc:idpat:", epc.IDENTITY) for pattern in line.tags]
        named = (*patterns, *(reader.reader for reader in line.readers))
        self._companies = sorted({match[1] for name in named if (match := _COMPANY.match(name))})
        self._wanted = any_of(patterns or ["*"])
        self._described = any_of([p for p in patterns if not p.startswith("*")])
        # A tag that sits at a station is read hundreds of times.
        self.identify = lru_cache(100 + 4 * len(line.stations))(self._identify)

    def _identify(self, given: bytes | str) -> Tag:
        """From a tag's memory, or from text that may spell a tag."""
        memory = given if isinstance(given, bytes) else self._memory_in(given)
        if memory is not None:
            product = epc.name_of(memory, self._companies)
        else:
            name = epc.name_of_uri(str(given), self._companies)
            product = name if name is not None and len(name) <= _LONGEST_ID else str(given)
        if not product.strip("0"):
            return Tag(product, "blank_tag")
        wanted = self._wanted.match(product) or (memory and self._wanted.match(memory.hex()))
        return Tag(product, None if wanted else "foreign_tag")

    def _memory_in(self, text: str) -> bytes | None:
        """Many an ordinary id is valid hex or base64, so only a plain case counts."""
        if epc.HEX.fullmatch(text):
            memory = epc.from_hex(text)
            long = len(memory) > _USUAL_BYTES
            if len(memory) == _USUAL_BYTES or self._described.match(text) or plus_elements(memory):
                return memory
            if long and (memory[0] == _CHIP_MAKER or epc.name_of(memory).startswith(epc.IDENTITY)):
                return memory
        elif not self._described.match(text):
            with suppress(ValueError):
                memory = epc.from_base64(text)
                if len(memory) >= _USUAL_BYTES and len(memory) % 2 == 0 and self._is_ours(memory):
                    return memory
        return None

    def _is_ours(self, memory: bytes) -> bool:
        name = epc.name_of(memory, self._companies)
        company = _COMPANY.match(name)
        return bool(self._described.match(name) or (company and company[1] in self._companies))


def any_of(patterns: Iterable[str]) -> re.Pattern[str]:
    """The patterns may use * and ?, and ignore case."""
    choices = "|".join(translate(pattern.replace("[", "[[]")) for pattern in patterns)
    return re.compile(choices or "(?!)", re.IGNORECASE)
