"""Which products have a task, as a spreadsheet says it: by option, by model or by a rule."""

import re
from collections.abc import Iterable, Sequence

from taktline.formats.tables.headings import fold
from taktline.formats.tables.names import Known
from taktline.formats.tables.table import Cell
from taktline.line.condition import Condition, parse
from taktline.line.errors import brief

ANY = ("any", "all", "tous", "toutes")
_JOINT = re.compile(r'("[^"]*"|[()]|(?<![^\s()])(?:and|or|not)(?![^\s()]))', re.IGNORECASE)
_WORDS = ("and", "or", "not")


def rule(cell: Cell, known: Known) -> Condition | None:
    """A name may hold spaces. A list means any of its models, but is unclear for options."""
    text = cell.text
    if whole := known.find(text):
        return Condition("name", name=whole)
    names = [] if fold(text) in ANY else known.several(text)
    parts = [part.strip() for part in _JOINT.split(text) if part.strip()]
    if len(parts) > 1 and any(part.casefold() in _WORDS for part in parts):
        if any(re.search("[,;|\n]", part) for part in parts if part[0] != '"'):
            raise cell.error(f"{brief(text)} mixes a list with a rule; use `and` or `or` alone")
        try:
            return parse(" ".join(_quoted(part, known) for part in parts))
        except ValueError as error:
            raise cell.error(f"{brief(text)} {error}") from None
    if len(parts) == 1 and len(text) > 2 and text[0] == text[-1] == '"':
        names = [known.one(text[1:-1])]
    return _any_of(names)


def option_rule(cell: Cell, known: Known) -> Condition | None:
    found = rule(cell, known)
    if found and found.kind == "or" and not re.search(r"(?i)\bor\b", cell.text):
        cause = "names several options; join them with `and` or with `or`"
        raise cell.error(f"{brief(cell.text)} {cause}")
    return found


def names_in(cells: Iterable[Cell], known: Known) -> list[str]:
    """In the order in which they were typed."""

    def names(condition: Condition) -> list[str]:
        return [name for part in condition.parts for name in names(part)] or [condition.name]

    return [name for cell in cells if (found := rule(cell, known)) for name in names(found)]


def _any_of(names: Sequence[str]) -> Condition | None:
    parts = tuple(Condition("name", name=name) for name in names)
    return Condition("or", parts) if len(parts) > 1 else next(iter(parts), None)


def none_of(names: Sequence[str]) -> Condition | None:
    return Condition("not", (some,)) if (some := _any_of(names)) else None


def as_fields(option: Condition | None, *others: Condition | None) -> dict[str, str]:
    """A task's `option` and `when`. Every rule must hold."""
    fields = {"option": option.name} if option and option.name else {}
    rules = tuple(dict.fromkeys(filter(None, (None if fields else option, *others))))
    if rules:
        fields["when"] = (Condition("and", rules) if len(rules) > 1 else rules[0]).text()
    return fields


def _quoted(part: str, known: Known) -> str:
    joint = part.casefold() in (*_WORDS, "(", ")")
    return part if joint else '"' + known.one(part.strip('"')) + '"'
