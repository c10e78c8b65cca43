"""Turns the xls on standard input into JSON, within limits on memory and time."""

import io
import json
import resource
import sys
from contextlib import suppress

import xlrd


def main() -> None:
    data = sys.stdin.buffer.read()
    memory, seconds = 300_000_000 + 40 * len(data), 3 + len(data) // 500_000
    for kind, most in (resource.RLIMIT_AS, memory), (resource.RLIMIT_CPU, seconds):
        with suppress(ValueError, OSError):  # macOS has no limit on memory
            resource.setrlimit(kind, (most, most))
    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    codes = [book.format_map[style.format_key].format_str or "" for style in book.xf_list]
    sheets = [
        {
            "name": sheet.name,
            "hidden": bool(sheet.visibility),
            "merged": [merged for merged in sheet.merged_cells if merged[2] < 256],
            "cells": [
                (y, x, cell.ctype, cell.value, codes[cell.xf_index])
                for y in range(sheet.nrows)
                for x, cell in enumerate(sheet.row(y)[:256])
                if cell.value != ""
            ],
        }
        for sheet in book.sheets()
    ]
    sys.stdout.write(json.dumps({"epoch": book.datemode, "sheets": sheets}))


if __name__ == "__main__":
    main()
