"""What must be learnt from a workbook's own XML, before or beside calamine."""

import re
import zipfile
from datetime import date
from functools import reduce
from io import BytesIO

from workbench.errors import ImportRefusedError
from workbench.formats import limits
from workbench.formats.tables.archives import CHUNK_BYTES, check_unpacked_size, refusing_damage, unpacking_allowance

_FILLED_CELL = re.compile(rb"""\sr=["']([A-Za-z]{1,7})([0-9]{1,10})["'][^>/]{0,200}>""")


def check_size(data: bytes, name: str) -> None:
    """Calamine lays out a sheet's whole rectangle, so two far-apart cells could take all memory."""
    with refusing_damage(name), zipfile.ZipFile(BytesIO(data)) as archive:
        allowed = min(unpacking_allowance(len(data)), limits.IN_MEMORY_BYTES)
        check_unpacked_size(name, sum(member.file_size for member in archive.infolist()), allowed)
        for member in archive.infolist():
            if "worksheets/" in member.filename and not member.flag_bits & 1:
                rows, columns, filled = _extent(archive, member)
                if columns > limits.COLUMNS or rows * columns > limits.SHEET_CELLS:
                    raise ImportRefusedError(
                        f"{name} has a sheet of {rows:,} rows by {columns:,} columns; the limits are "
                        f"{limits.COLUMNS:,} columns and {limits.SHEET_CELLS:,} cells. Clear any stray cells far out."
                    )
                if rows * columns > max(limits.SHEET_CELLS_ALWAYS_ALLOWED, limits.SHEET_SPARSENESS * filled):
                    raise ImportRefusedError(
                        f"{name} has a sheet that reaches row {rows:,} and column {columns:,}, with only {filled:,} "
                        "cells filled. Clear any stray cells far out (Ctrl+End finds them), or save it as CSV."
                    )


def without_styles(data: bytes) -> BytesIO:
    """A copy in which dates are plain numbers."""
    copy = BytesIO()
    with zipfile.ZipFile(BytesIO(data)) as archive, zipfile.ZipFile(copy, "w") as bare:
        for name in set(archive.namelist()):
            bare.writestr(name, b"<styleSheet></styleSheet>" if name == "xl/styles.xml" else archive.read(name))
    copy.seek(0)
    return copy


def writer(data: bytes) -> tuple[str | None, date]:
    """The library that wrote the workbook, if one is recognised, and the day that is zero there."""
    with zipfile.ZipFile(BytesIO(data)) as archive:
        about = b"".join(archive.read(name) for name in archive.namelist() if name.startswith("docProps/"))
        if re.search(rb'date1904="(1|true)"', archive.read("xl/workbook.xml")):
            return None, date(1904, 1, 1)
    # XlsxWriter signs as Excel 12.
    if b">Microsoft Excel<" in about and b">12.0000<" in about:
        return "xlsxwriter", date(1899, 12, 31)
    return "openpyxl" if b"openpyxl" in about.lower() else None, date(1899, 12, 30)


def _extent(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> tuple[int, int, int]:
    """The last row, the last column and the number of filled cells."""
    rows, columns, filled, overlap = 0, 0, 0, b""
    with archive.open(member) as sheet:
        while chunk := sheet.read(CHUNK_BYTES):
            cells = _FILLED_CELL.findall(overlap + chunk)
            filled += len(cells)
            rows = max([rows, *map(int, {row for _, row in cells})])
            for letters in {letters.upper() for letters, _ in cells}:
                columns = max(columns, reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, letters, 0))
            overlap = chunk[-256:]
    return rows, columns, filled
