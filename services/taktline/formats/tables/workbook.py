"""Zipped workbooks: xlsx, and by way of its own reader, ods."""

import io
from zipfile import ZipFile

from python_calamine import CalamineSheet, CalamineWorkbook

from taktline.formats.tables.open_document import is_open_document, read_open_document
from taktline.formats.tables.sheet import Sheet, Unreadable
from taktline.formats.tables.shown import place, sheet_of, shown
from taktline.formats.tables.survey import Survey, refuse_huge, survey
from taktline.line.errors import InputError


def read_workbook(data: bytes, most_rows: int) -> list[Sheet]:
    try:
        with ZipFile(io.BytesIO(data)) as archive:
            refuse_huge(sum(member.file_size for member in archive.infolist()))
            if is_open_document(archive):
                return read_open_document(archive, most_rows)
            surveys = survey(archive, most_rows)
        if not any(surveys.values()):
            raise InputError("has no visible xlsx sheet; save it as xlsx or CSV")
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            return [
                _sheet(book.get_sheet_by_name(name), found) if found else Sheet(name, [], True)
                for name, found in surveys.items()
            ]
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # zip, zlib and XML each have their own, and Rust may panic
        raise InputError(f"not a sound xlsx or ods workbook: {str(error)[:200]}") from None


def _sheet(sheet: CalamineSheet, found: Survey) -> Sheet:
    grid = {
        y: [shown(value, found.formats.get((y, x), "")) for x, value in enumerate(values)]
        for y, values in enumerate(sheet.to_python(skip_empty_area=False))
    }
    for (y, x), fault in found.faults.items():
        place(grid, y, x, Unreadable(fault))
    merged = ((x, top, bottom) for (top, x), (bottom, _) in sheet.merged_cell_ranges or ())
    return sheet_of(sheet.name, grid, merged)
