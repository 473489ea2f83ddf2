"""CSV and its relatives. Arrow splits regular blocks; Python's csv module takes those with awkward rows."""

import csv
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from workbench.errors import WorkbenchError
from workbench.formats.reading import ReadOptions
from workbench.formats.row_status import Verdicts
from workbench.formats.tables.archives import Part
from workbench.formats.tables.header import ROWS_SEARCHED, Known, column_names, find_header, title_texts
from workbench.formats.tables.table import Cells, Table, batch_rows, columns_of
from workbench.formats.tables.text import Block, blocks, encoding_of, first_lines

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " "}
# A quotation mark still open after this many lines is a stray one.
LINES_IN_A_ROW = 200


def open_delimited(part: Part, options: ReadOptions, known: Known) -> Table:
    lines = first_lines(part, options.encoding)[: max(2 * ROWS_SEARCHED, options.header_row or 0)]
    readings = {}
    for separator in _separators(lines[0], options.separator):
        rows: list[list[str]] = [[] for _ in lines]
        ends = {}
        for start, stop, cells in _records(lines, separator):
            rows[start], ends[start + 1] = cells, stop
        readings[separator] = find_header(rows, known, options.header_row), rows, ends
    separator = _best({separator: reading[0].score for separator, reading in readings.items()})
    header, rows, ends = readings[separator]
    names = column_names(header.names, part.name)
    splitter = _Splitter(part, options.encoding, separator, names, ends.get(header.row, 0))
    understood = [
        ("encoding", encoding_of(part, options.encoding)),
        ("separator", next((name for name, mark in SEPARATORS.items() if mark == separator), separator)),
        ("header", f"line {header.row}" if header.row else "none"),
    ]
    return Table(part.name, names, understood, splitter.read, separator, title_texts(rows[: max(header.row - 1, 0)]))


def _separators(first_line: str, given: str | None) -> list[str]:
    if given is None:
        declared = re.match(r'(?i)"?sep=([,;|\t:~^])', first_line)
        return [declared[1]] if declared else list(SEPARATORS.values())
    separator = SEPARATORS.get(given.lower(), "\t" if given == "\\t" else given)
    if len(separator) != 1 or not separator.isascii() or separator in '"\r\n\0':
        raise WorkbenchError(f"`separator=`: '{given}' is neither one character nor one of {', '.join(SEPARATORS)}.")
    return [separator]


def _best(scores: dict[str, tuple[int, bool, int]]) -> str:
    """Titles and names hold spaces too, so spaces separate only where no other mark gives regular columns."""
    marks = [mark for mark in scores if mark != " "]
    known, regular, _ = scores.get(" ", (0, False, 0))
    if regular and all(not scores[mark][1] and scores[mark][0] < min(known, 2) for mark in marks):
        return " "
    return max(marks or scores, key=lambda mark: scores[mark])


def _records(lines: list[str], separator: str, more_follows: bool = False) -> Iterator[tuple[int, int, list[str]]]:
    """Each row's first line, the line after its last, and its cells. Stops at a row that later lines may finish."""
    start = 0
    while start < len(lines):
        line, count = lines[start], 1
        if '"' not in line:
            cells = line.split() if separator == " " else line.split(separator)
        else:
            cells, count = _quoted_record(lines, start, separator)
            if not count and more_follows:
                return
        yield start, start + (count or 1), cells
        start += count or 1


def _quoted_record(lines: list[str], start: int, separator: str) -> tuple[list[str], int]:
    """The cells and how many lines they take; no lines if the text ran out inside quotation marks."""
    following = (lines[at] + "\n" for at in range(start, min(start + LINES_IN_A_ROW, len(lines))))
    alone = lines[start].strip() if separator == " " else lines[start]
    reader = csv.reader(
        [alone] if separator == " " else following, delimiter=separator, skipinitialspace=True, strict=True
    )
    try:
        return next(reader), reader.line_num
    except csv.Error as error:
        ran_out = start + reader.line_num == len(lines) and "end of data" in str(error)
    try:
        cells = next(csv.reader([alone], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        cells = [alone]
    return cells, 0 if ran_out else 1


@dataclass(frozen=True)
class _Splitter:
    part: Part
    encoding: str | None
    separator: str
    header: list[str]
    header_lines: int

    def read(self, wanted: Collection[str], lines_before: int) -> Iterator[Cells]:
        unfinished = Block(b"", lines_before + self.header_lines + 1, self.part.share_before + self.part.share)
        for block in blocks(self.part, self.encoding, lines_before + 1, batch_rows(len(self.header))):
            if unfinished.data:
                block = Block(unfinished.data + block.data, unfinished.first_line, block.share_read)
            block = block.from_line(unfinished.first_line)
            if not block.data:
                continue
            cells, next_line = self._regular(block, wanted), block.first_line + len(block.ends)
            if cells is None:
                cells, next_line = self._awkward(block, wanted, more_follows=True)
            unfinished = block.from_line(next_line)
            yield cells
        yield self._awkward(unfinished, wanted, more_follows=False)[0]

    def _regular(self, block: Block, wanted: Collection[str]) -> Cells | None:
        """None unless every line is one row of the header's width."""
        spaced_quotes = b'"' in block.data and (self.separator + ' "').encode() in block.data
        if self.separator == " " or spaced_quotes or block.line(len(block.ends) - 1).count('"') % 2:
            return None
        try:
            table = arrow_csv.read_csv(
                pa.py_buffer(block.data),
                arrow_csv.ReadOptions(column_names=self.header, use_threads=False, block_size=len(block.data) + 1),
                arrow_csv.ParseOptions(delimiter=self.separator, ignore_empty_lines=False, newlines_in_values=True),
                arrow_csv.ConvertOptions(
                    column_types=dict.fromkeys(self.header, pa.string()),
                    include_columns=[name for name in self.header if name in wanted],
                    check_utf8=False,
                ),
            )
        except pa.ArrowInvalid:
            return None
        if len(table) != len(block.ends):
            return None
        columns = {name: table[name].combine_chunks() for name in table.column_names}
        return Cells(columns, Verdicts(block.first_line + np.arange(len(table)), block.line), block.share_read)

    def _awkward(self, block: Block, wanted: Collection[str], more_follows: bool) -> tuple[Cells, int]:
        lines, width = block.lines(), len(self.header)
        records = list(_records(lines, self.separator, more_follows))
        starts = np.array([start for start, _, _ in records], np.int64)
        verdicts = Verdicts(block.first_line + starts, lambda row: "\n".join(lines[records[row][0] : records[row][1]]))
        # Empty cells past the last column are a spreadsheet's padding.
        widths = [
            len(cells) if "".join(islice(cells, width, None)).strip() else min(len(cells), width)
            for _, _, cells in records
        ]
        columns = columns_of([cells[:width] for _, _, cells in records], self.header, wanted)
        cells = Cells(columns, verdicts, block.share_read, np.array(widths, np.int64))
        return cells, block.first_line + (records[-1][1] if records else 0)
