"""How far a zipped workbook's cells reach, found without opening it.

One stray cell far from the rest has the workbook reader make room for all between, and when it
runs out of memory the process ends without a word.
"""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterator

_XLSX_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^<>]*?r="([A-Z]{1,3})(\d{1,9})"[^<>/]*>')
_ODS_TAG = re.compile(rb"<table:(?:covered-)?table(-row|-cell|)([\s/][^<>]*)?>")
_ODS_REPEAT = re.compile(rb'-repeated="(\d{1,12})"')


def sheet_extents(archive: zipfile.ZipFile) -> Iterator[tuple[int, int]]:
    """The rows and columns of each sheet, up to its last filled cell."""
    for member in archive.namelist():
        if member.startswith("xl/worksheets/") and member.endswith(".xml"):
            yield _xlsx_extent(archive.read(member))
        elif member == "content.xml":
            yield from _ods_extents(archive.read(member))


def _xlsx_extent(sheet: bytes) -> tuple[int, int]:
    rows, columns = 0, set()
    for cell in _XLSX_FILLED_CELL.finditer(sheet):
        rows = max(rows, int(cell[2]))
        columns.add(cell[1])
    last = max(columns, key=lambda letters: (len(letters), letters), default=b"")
    return rows, sum((letter - 64) * 26**place for place, letter in enumerate(reversed(last)))


def _ods_extents(content: bytes) -> Iterator[tuple[int, int]]:
    row = column = rows = columns = 0
    for tag in _ODS_TAG.finditer(content):
        kind, attributes = tag[1], tag[2] or b""
        count = int(repeat[1]) if (repeat := _ODS_REPEAT.search(attributes)) else 1
        if kind == b"-cell":
            column += count
            if b"value-type" in attributes:
                rows, columns = row, max(columns, column)
        elif kind == b"-row":
            row, column = row + count, 0
        else:
            yield rows, columns
            row = rows = columns = 0
    yield rows, columns
