"""Writes an xls workbook afresh, since no library can change one in place."""

import io
from datetime import timedelta
from functools import cache

import xlrd
import xlwt

from taktline.formats.tables.old_excel import stored
from taktline.formats.tables.writing.edits import Edits, Written
from taktline.line.errors import InputError

_LOSS = (
    "an xls file keeps its sheets, values and number formats, but not its formulas, styles or "
    "charts; to keep those too, work from xlsx"
)


def edit_xls(data: bytes, edits: Edits) -> Written:
    old, book = stored(data), xlwt.Workbook()
    book.dates_1904 = bool(old["epoch"])
    style = cache(lambda code: xlwt.easyxf(num_format_str=code or "General"))
    for sheet in old["sheets"]:
        new, own = book.add_sheet(sheet["name"]), edits.get(sheet["name"], {})
        new.visibility = int(sheet["hidden"])
        cells = {(y, x): (kind, value, code) for y, x, kind, value, code in sheet["cells"]}
        for number, values in own.items():
            for x, value in values.items():
                if number > 65_536 or x > 255:
                    raise InputError("an xls sheet has no room for more; work from xlsx")
                code = cells.get((number - 1, x), (0, 0, ""))[2]
                days = value / timedelta(days=1) if isinstance(value, timedelta) else value
                cells[number - 1, x] = xlrd.XL_CELL_TEXT, days, code
        for (y, x), (kind, value, code) in cells.items():
            if kind == xlrd.XL_CELL_ERROR:
                new.row(y).set_cell_error(x, value)
            else:
                new.write(y, x, bool(value) if kind == xlrd.XL_CELL_BOOLEAN else value, style(code))
        for top, end, left, right in sheet["merged"]:
            if left not in own.get(top + 1, ()):
                new.merged_ranges.append((top, end - 1, left, right - 1))
    book.save(written := io.BytesIO())
    return Written(written.getvalue(), (_LOSS,))
