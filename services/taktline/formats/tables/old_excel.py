"""Excel's old format, xls."""

import json
import re
import subprocess
import sys
from datetime import timedelta
from pathlib import Path
from typing import Any

import xlrd

from taktline.formats.tables.sheet import Sheet, Unreadable, too_many_rows
from taktline.formats.tables.shown import place, sheet_of, shown
from taktline.line.errors import InputError, brief

_READER = Path(__file__).with_name("old_excel_process.py")
_NO_PART_OF_A_DATE = re.compile(r'"[^"]*"|\[[^]]*]')


def read_old_excel(data: bytes, most_rows: int) -> list[Sheet]:
    book, sheets = stored(data), []
    for sheet in book["sheets"]:
        grid: dict[int, list[str]] = {}
        for y, x, kind, value, code in () if sheet["hidden"] else sheet["cells"]:
            place(grid, y, x, _shown(kind, value, code, book["epoch"]))
        if len(grid) > most_rows:
            raise too_many_rows(most_rows)
        merged = ((left, top, end - 1) for top, end, left, _ in sheet["merged"])
        sheets.append(sheet_of(sheet["name"], grid, merged)._replace(hidden=sheet["hidden"]))
    return sheets


def stored(data: bytes) -> dict[str, Any]:
    """A damaged file can send any reader of xls round in circles, so it has its own process."""
    done = subprocess.run([sys.executable, "-P", _READER], input=data, capture_output=True)
    if done.returncode:
        cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2][:100]
        raise InputError(
            f"not a sound xls workbook, or has a password ({cause or 'it takes too long'}); "
            "save it as plain xlsx or CSV"
        )
    return dict(json.loads(done.stdout))


def _shown(kind: int, value: Any, code: str, epoch: int) -> str:
    if kind == xlrd.XL_CELL_ERROR:
        return Unreadable(f"holds the error {brief(xlrd.error_text_from_code.get(value))}")
    if kind != xlrd.XL_CELL_DATE:
        return shown(bool(value) if kind == xlrd.XL_CELL_BOOLEAN else value, code)
    dated = re.search("[dy]", _NO_PART_OF_A_DATE.sub("", code.lower()))
    try:
        return shown(xlrd.xldate_as_datetime(value, epoch) if dated else timedelta(value), code)
    except (OverflowError, ValueError):
        return Unreadable(f"{value:g} is no date or time")
