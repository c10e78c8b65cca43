"""A report's tables as CSV that a spreadsheet opens as it was meant."""

import csv
import io
from datetime import datetime
from typing import get_args
from zoneinfo import ZoneInfo

from taktline.history.figures import Report
from taktline.history.wording import route
from taktline.line.cells import as_text
from taktline.line.plan import Move, Value

TABLES: dict[str, type[Value]] = {
    name: get_args(field.annotation)[0]
    for name, field in Report.model_fields.items()
    if Ellipsis in get_args(field.annotation)
}

_NAMING = "time", "day", "kind", "what", "who", "id", "station", "operator", "model", "task", "name"
_LAST = (
    "overtime_stays",
    "overtime_seconds",
    "unreported_stays",
    "unjudged_stays",
    "drift_seconds",
    "unattributed_seconds",
    "from_operator",
    "to_operator",
    "saved_seconds",
)
"""Spreadsheets refer to columns by position, so the released ones keep their places."""


def as_csv(report: Report, table: str, *, semicolons: bool = False) -> bytes:
    """With `semicolons`, decimals take a comma, as Excel expects in much of Europe."""
    zone = ZoneInfo(report.timezone)

    def cell(value: object) -> object:
        match value:
            case str():
                return as_text(value)
            case float():
                figure = f"{value:f}".rstrip("0").removesuffix(".")
                return figure.replace(".", ",") if semicolons else figure
            case datetime():
                return f"{value.astimezone(zone):%Y-%m-%d %H:%M:%S}"
            case tuple():
                return as_text(", ".join(route(v) if isinstance(v, Move) else v for v in value))
        return value

    fields, columns = TABLES[table].model_fields, _columns(table)
    text = io.StringIO()
    writer = csv.writer(text, delimiter=";" if semicolons else ",")
    writer.writerow(fields[name].serialization_alias or name for name in columns)
    writer.writerows(
        [cell(getattr(row, name)) for name in columns] for row in getattr(report, table)
    )
    # Without the byte-order mark, Excel reads UTF-8 in the machine's code page.
    return text.getvalue().encode("utf-8-sig")


def _columns(table: str) -> list[str]:
    fields = TABLES[table].model_fields
    columns = [name for name in dict.fromkeys([*_NAMING, *fields]) if name in fields]
    columns = [name for name in columns if name not in _LAST]
    if table == "shifts":  # which has had its columns in order from the start
        return list(fields)
    if table == "days":  # which had this column first
        columns.insert(columns.index("products") + 1, "unreported_stays")
    return [*columns, *(name for name in _LAST if name in fields and name not in columns)]
