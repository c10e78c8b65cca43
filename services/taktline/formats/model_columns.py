"""Columns that give a task's time on one model, such as `Time CGAM (min)`."""

import re
from collections.abc import Iterable
from unicodedata import normalize

from taktline.formats.tables.headings import UNITS, Vocabulary, fold, heading
from taktline.formats.tables.names import Known
from taktline.formats.tables.table import Table

_TIME = r"(?:(?:task|standard|std)[\s_]+)?(?:time|duration|dur[eé]e|temps)"
_TIME_FIRST = re.compile(
    rf"{_TIME}[\s_:-]+(?:(?:for|on|pour)[\s_]+)?(?:(?:model|mod[eè]le)[\s_]+)?(.+)", re.IGNORECASE
)
_TIME_LAST = re.compile(rf"(?:(?:model|mod[eè]le)[\s_]+)?(.+?)[\s_:-]+{_TIME}", re.IGNORECASE)
_TIME_ALONE = re.compile(_TIME, re.IGNORECASE)
_BARE = re.compile("(.+)")
_UNIT = re.compile(
    r"\s*[(\[][^(\[]*[)\]][\s:*]*$|(?:[\s_,/-]+(?:in|en))?[\s_,/-]+[a-z:]+\.?$", re.IGNORECASE
)
_BRACKET = re.compile(r"\s*[(\[]([^(\[]*)[)\]]")
_SIZE = re.compile(rf"(?i:{_TIME})[\s_:-]+[SMH]")


class TaskVocabulary(Vocabulary):
    """Where there is no plain time, `times` is the first of several columns of times."""

    def columns(self, texts: list[str]) -> dict[str, int]:
        if not (columns := super().columns(texts)):
            return columns
        plain = [i for i, text in enumerate(texts) if self.field(text) and _has_true_unit(text)]
        timed = _models_named(texts, plain, _TIME_FIRST, _TIME_LAST)
        if len(timed) < 2:
            return columns
        columns = super().columns(["" if i in timed else text for i, text in enumerate(texts)])
        return columns if "duration" in columns else columns | {"times": min(timed)}


def model_columns(table: Table, known: Known) -> dict[int, str]:
    """Each such column's model. `Setup time` is none, so most forms need a model that is known."""
    texts = table.header.texts
    taken = [index for field, index in table.columns.items() if field != "times"]
    named = _models_named(texts, taken, _TIME_FIRST, _TIME_LAST, _BARE)
    found = {index: model for index, name in named.items() if (model := known.find(name))}
    if "duration" not in table.columns:
        sure = _models_named(texts, taken, _TIME_FIRST)
        found |= {index: known.one(name) for index, name in sure.items()}
        if not found:
            cause = "no time column; head it 'time', or give each model one such as 'time large'"
            raise table.error(table.header, cause)
    for index in found:
        if not _has_true_unit(texts[index]):
            table.units.setdefault(index, "s")
    first: dict[str, int] = {}
    for index, model in sorted(found.items()):
        if first.setdefault(model.casefold(), index) != index:
            raise table.cell(table.header, index).error(f"a second column of times for {model}")
    return dict(sorted(found.items()))


def time_columns(table: Table) -> list[int]:
    """Those that may hold a time, before the models are known. The plain one comes first."""
    plain = [table.columns[field] for field in ("duration", "times") if field in table.columns]
    named = _models_named(table.header.texts, table.columns.values(), _TIME_FIRST, _TIME_LAST)
    return [*plain, *named]


def _has_true_unit(text: str) -> bool:
    """Whether a heading's unit, if it seems to have one, is a unit.

    In `Time (large)` it is a model, and so it is in `Time M` beside `Time L`.
    """
    unit = heading(text).unit
    if unit in UNITS:
        return not _SIZE.fullmatch(text)
    return not (unit and _TIME_ALONE.fullmatch(_BRACKET.sub("", normalize("NFKC", text))))


def _models_named(
    texts: list[str], taken: Iterable[int], *forms: re.Pattern[str]
) -> dict[int, str]:
    named, taken = {}, set(taken)
    for index, text in enumerate(texts):
        if index in taken or not heading(text).key:
            continue
        text = normalize("NFKC", text)
        if heading(text).unit and _has_true_unit(text):
            text = _UNIT.sub("", text)
        text = _BRACKET.sub(r" \1", text)
        match = next(filter(None, (form.fullmatch(text) for form in forms)), None)
        if match and fold(match[1]):
            named[index] = match[1].strip()
    return named
