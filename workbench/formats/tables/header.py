"""Which row names the columns."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from workbench.core.dates.parsing import plain
from workbench.errors import ImportRefusedError
from workbench.formats import limits

ROWS_SEARCHED = 100

Known = Callable[[str], bool]
"""Whether a cell's text is the name of a column that the reader is looking for."""

_HINT = re.compile(r"[(\[] ?(in )?(years?|yrs|[dmyj]{1,4}([/. -]?[dmyja]{1,4}){1,2}|[mf]/[mf]) ?[)\]]")


class Header(NamedTuple):
    """`row` counts from 1, and is 0 where there is no header. `score` ranks rival readings of one file."""

    row: int
    names: list[str]
    score: tuple[int, bool, int]


def key_of(name: str) -> str:
    """A column name without case, accents, punctuation or a hint such as "(years)"."""
    return re.sub(r"[\W_]", "", _HINT.sub("", plain(name[:200])))


def find_header(rows: Sequence[Sequence[str]], known: Known, given: int | None) -> Header:
    """The row with most known names, the earliest among equals; failing that, the first as wide as most rows."""
    widths = Counter(len(row) for row in rows if any(cell.strip() for cell in row))
    usual = max(widths, key=lambda width: (widths[width], width), default=0)

    is_table = sum(count for width, count in widths.items() if width > 1) > widths.total() / 2

    def candidate(number: int) -> Header:
        cells = rows[number - 1] if 0 < number <= len(rows) else []
        filled = {cell for cell in cells[: limits.COLUMNS] if cell.strip()}
        score = (
            sum(map(known, filled)),
            len(cells) == usual > 1 and len(filled) > usual / 2 and is_table,
            len(cells) * (len(cells) == usual),
        )
        return Header(number, list(cells), score)

    if given == 0:
        return Header(0, [str(number + 1) for number in range(usual)], (0, usual > 1, widths[usual]))
    if given is not None:
        return candidate(given)
    return max(
        map(candidate, range(1, min(len(rows), ROWS_SEARCHED) + 1)), key=lambda one: one.score, default=candidate(1)
    )


def column_names(cells: Sequence[str], file_name: str) -> list[str]:
    """Names made distinct: a blank one is called by its number, and a second "age" becomes "age [column 7]"."""
    if not any(cell.strip() for cell in cells):
        raise ImportRefusedError(f"{file_name} has no header where one was expected. Give its line with `header_row=`.")
    if len(cells) > limits.COLUMNS:
        raise ImportRefusedError(f"{file_name} has {len(cells):,} columns; the limit is {limits.COLUMNS:,}.")
    names: dict[str, None] = {}
    for number, cell in enumerate(cells, 1):
        name = " ".join(cell.replace("\0", " ").split()) or f"column {number}"
        while name in names:
            name += f" [column {number}]"
        names[name] = None
    return list(names)


def title_texts(rows: Sequence[Sequence[str]]) -> frozenset[str]:
    """The first cells of the rows above a header, by which they are known when a later page repeats them."""
    return frozenset(row[0].strip() for row in rows if row and row[0].strip())
