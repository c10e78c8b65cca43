"""Columns that give a task's time on one model, such as `Time CGAM (min)`."""

import re
from collections.abc import Mapping

from taktline.formats.tables.headings import UNITS, Vocabulary, fold, heading
from taktline.formats.tables.names import Known
from taktline.formats.tables.table import Table

_TIME = r"(?:(?:task|standard|std)[\s_]+)?(?:time|duration|dur[eé]e|temps)"
_TIME_FIRST = re.compile(
    rf"{_TIME}[\s_:-]+(?:(?:for|on|pour)[\s_]+)?(?:(?:model|mod[eè]le)[\s_]+)?(.+)", re.IGNORECASE
)
_TIME_LAST = re.compile(rf"(?:(?:model|mod[eè]le)[\s_]+)?(.+?)[\s_:-]+{_TIME}", re.IGNORECASE)
_UNIT = re.compile(r"\s*[(\[][^(\[]*[)\]][\s:*]*$|(?:[\s_,/-]+(?:in|en))?[\s_,/-]+[\w:]+\.?$")


class TaskVocabulary(Vocabulary):
    """Where there is no plain time, `times` is the first of several columns of times."""

    def columns(self, texts: list[str]) -> dict[str, int]:
        columns = super().columns(texts)
        if columns and "duration" not in columns:
            timed = _models_named(texts, columns, _TIME_FIRST, _TIME_LAST)
            columns |= {"times": min(timed)} if len(timed) > 1 else {}
        return columns


def model_columns(table: Table, known: Known) -> dict[int, str]:
    """Each such column's model. `Setup time` is none, so most forms need a model that is known."""
    texts = table.header.texts
    taken = {field: index for field, index in table.columns.items() if field != "times"}
    named = _models_named(texts, taken, _TIME_FIRST, _TIME_LAST, re.compile("(.+)"))
    found = {index: model for index, name in named.items() if (model := known.find(name))}
    if "duration" not in table.columns:
        sure = _models_named(texts, taken, _TIME_FIRST)
        found |= {index: known.one(name) for index, name in sure.items()}
        if not found:
            cause = "no time column; head it 'time', or give each model one such as 'time large'"
            raise table.error(table.header, cause)
    for index in found:
        if (unit := heading(texts[index]).unit) and unit not in UNITS:
            table.units.setdefault(index, "s")  # the bracket held the model
    first: dict[str, int] = {}
    for index, model in sorted(found.items()):
        if first.setdefault(model.casefold(), index) != index:
            raise table.cell(table.header, index).error(f"a second column of times for {model}")
    return dict(sorted(found.items()))


def _models_named(
    texts: list[str], taken: Mapping[str, int], *forms: re.Pattern[str]
) -> dict[int, str]:
    named = {}
    for index, text in enumerate(texts):
        if index in taken.values() or not heading(text).key:
            continue
        unit = heading(text).unit
        # A bracket that holds no unit may hold the model, as in `Time (large)`.
        if unit in UNITS:
            text = _UNIT.sub("", text)
        elif unit:
            text = re.sub(r"\s*[(\[]([^(\[]*)[)\]]", r" \1", text)
        match = next(filter(None, (form.fullmatch(text) for form in forms)), None)
        if match and fold(match[1]):
            named[index] = match[1].strip()
    return named
