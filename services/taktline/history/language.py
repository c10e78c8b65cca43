"""The languages of a report. Its sentences are written in English, and looked up for another."""

import json
from dataclasses import dataclass
from datetime import date
from functools import cache
from pathlib import Path

_HERE = Path(__file__).parent


@dataclass(frozen=True)
class Language:
    code: str
    name: str
    months: str
    point: str = "."
    thousands: str = ","
    percent_sign: str = "%"
    singular: tuple[int, ...] = (1,)

    def say(self, english: str, /, **values: object) -> str:
        return translations(self.code).get(english, english).format(**values)

    def counted(self, count: int, one: str, many: str) -> str:
        return self.say(one if count in self.singular else many, n=self.number(count))

    def as_on_screens(self, key: str) -> str | None:
        """An action or a mode has the name that people saw on the board."""
        return _read(_HERE.parent / f"terminals/templates/wording.{self.code}.json").get(key)

    def number(self, value: float, digits: int = 0) -> str:
        marks = {ord(","): self.thousands, ord("."): self.point}
        return f"{value:,.{digits}f}".translate(marks)

    def decimal(self, value: float) -> str:
        return f"{value:g}".replace(".", self.point)

    def percent(self, share: float) -> str:
        return self.number(100 * share) + self.percent_sign

    def month(self, day: date) -> str:
        return self.months.split()[day.month - 1]

    def day(self, day: date) -> str:
        return f"{day.day} {self.month(day)} {day.year}"

    def duration(self, seconds: float) -> str:
        if seconds < 0:
            return f"\N{MINUS SIGN}{self.duration(-seconds)}"
        if 0 < seconds < 9.95:
            return f"{self.number(seconds, 1)}\xa0s"
        minutes, rest = divmod(round(seconds), 60)
        if minutes >= 60:
            return f"{self.number(minutes // 60)}\xa0h\xa0{minutes % 60:02}\xa0min"
        return f"{minutes}\xa0min\xa0{rest:02}\xa0s" if minutes else f"{rest}\xa0s"


ENGLISH = Language("en", "English", "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec")
_FRENCH = Language(
    "fr",
    "Français",
    "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
    point=",",
    thousands="\xa0",
    percent_sign="\xa0%",
    singular=(0, 1),
)
LANGUAGES = {language.code: language for language in (ENGLISH, _FRENCH)}


def translations(code: str) -> dict[str, str]:
    return {} if code == ENGLISH.code else _read(_HERE / f"templates/report.{code}.json")


@cache
def _read(file: Path) -> dict[str, str]:
    words: dict[str, str] = json.loads(file.read_bytes())
    return words
