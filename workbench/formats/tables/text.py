"""Text in any usual encoding and line ending, as blocks of whole UTF-8 lines."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from workbench.errors import ImportRefusedError, WorkbenchError
from workbench.formats import limits
from workbench.formats.tables.archives import Part

BLOCK_LINES = 200_000

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Windows-1252 is Latin-1 with letters in place of control codes; its five unassigned bytes stay as in Latin-1.
_WESTERN = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
_NOT_TEXT = {
    rb"(?i)\s*(<!--.*?-->\s*)?<(!doctype html|html|head|body)": "a web page, perhaps a login page saved by mistake",
    rb"\s*<\?xml": "an XML file",
    rb'\s*(\[\s*)?\{\s*"': "a JSON file",
    rb"%PDF": "a PDF file",
    rb"SQLite format 3": "an SQLite database",
    rb"7z\xbc\xaf|Rar!|PK\x03\x04|\x28\xb5\x2f\xfd|(?s:.{257})ustar": "an archive that must be unpacked first",
}


@dataclass(frozen=True)
class Block:
    """Whole lines of valid UTF-8, each ended by one line feed."""

    data: bytes
    first_line: int
    share_read: float

    @cached_property
    def ends(self) -> NDArray[np.intp]:
        return np.flatnonzero(np.frombuffer(self.data, np.uint8) == ord("\n"))

    def lines(self) -> list[str]:
        return self.data.decode().split("\n")[:-1]

    def line(self, position: int) -> str:
        return self.data[self.ends[position - 1] + 1 if position else 0 : self.ends[position]].decode()

    def from_line(self, line: int) -> "Block":
        dropped = min(line - self.first_line, len(self.ends))
        if dropped <= 0:
            return self
        return Block(self.data[self.ends[dropped - 1] + 1 :], self.first_line + dropped, self.share_read)


def encoding_of(part: Part, given: str | None = None) -> str:
    """The encoding given, else the one that the first bytes show."""
    if given:
        try:
            "".encode(given), b"\n".decode(given, "ignore")
        except (LookupError, ValueError) as error:
            raise WorkbenchError(f"`encoding=`: '{given}' is not known. Try utf-8, utf-16 or latin-1.") from error
        return codecs.lookup(given).name
    head = part.head
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[0:2000:2], head[1:2000:2]
    for encoding, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > 0.6 * len(high) and low.count(0) < 0.1 * len(low):
            return encoding
    whole_lines = head[: head.rfind(b"\n") + 1] or head
    return "utf-8" if _is_utf8(whole_lines) else "windows-1252"


def first_lines(part: Part, encoding: str | None = None) -> list[str]:
    """The lines from which a layout is recognised. Refuses a file that is empty or not text."""
    chosen = encoding_of(part, encoding)
    data = _tidy(part.head.decode(chosen, "replace").encode(errors="replace"))
    what = next(
        (what for pattern, what in _NOT_TEXT.items() if re.match(pattern, data) or re.match(pattern, part.head)), None
    )
    if what is None and len(re.findall(rb"[\x01-\x08\x0e-\x19]", data[:4000])) > 2 + len(data[:4000]) / 100:
        what = "not text, or is in an encoding that must be named with `encoding=`"
    if what:
        raise ImportRefusedError(f"{part.name} is {what}. Give a text, CSV, Excel, Parquet or Stata file.")
    head = b""
    for block in blocks(part, encoding):
        head += block.data[: 2 * limits.LINE_BYTES]
        if len(head) > limits.LINE_BYTES or head.count(b"\n") > 2000:
            break
    if not head.strip():
        raise ImportRefusedError(f"{part.name} is empty.")
    return head.decode(errors="ignore").split("\n", 2000)[:-1]


def blocks(
    part: Part, encoding: str | None = None, first_line: int = 1, most_lines: int = BLOCK_LINES
) -> Iterator[Block]:
    """The part's text. Unless an encoding is given, a line that is not UTF-8 is read as Windows-1252."""
    rest, share = b"", part.share_before
    for chunk, share in _ascii_compatible(part, encoding):
        data = rest + chunk
        # A carriage return at the very end may be half of a line ending.
        cut = max(data.rfind(b"\n"), data.rfind(b"\r", 0, -1)) + 1
        rest = data[cut:]
        for block in _bounded(Block(_tidy(_as_utf8(data[:cut])), first_line, share), part, most_lines):
            yield block
            first_line += len(block.ends)
        if len(rest) > limits.LINE_BYTES:
            raise _too_long(part, first_line)
    if rest := rest.rstrip(b"\r\x1a"):
        yield Block(_tidy(_as_utf8(rest)) + b"\n", first_line, share)


def _ascii_compatible(part: Part, given: str | None) -> Iterator[tuple[bytes, float]]:
    encoding = encoding_of(part, given)
    if not given and encoding in ("utf-8", "windows-1252"):
        yield from part.chunks()
        return
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for chunk, share in part.chunks():
            yield decoder.decode(chunk).encode(), share
        decoder.decode(b"", final=True)
    except UnicodeError as error:
        raise ImportRefusedError(
            f"{part.name} is not valid {encoding}, or is truncated. Name its encoding with `encoding=`."
        ) from error


def _bounded(block: Block, part: Part, most_lines: int) -> Iterator[Block]:
    ends = block.ends
    long = np.flatnonzero(np.diff(ends, prepend=-1) > limits.LINE_BYTES + 1)
    if len(long):
        raise _too_long(part, block.first_line + int(long[0]))
    if 0 < len(ends) <= most_lines:
        yield block
        return
    for first in range(0, len(ends), most_lines):
        start, stop = ends[first - 1] + 1 if first else 0, ends[first : first + most_lines][-1] + 1
        yield Block(block.data[start:stop], block.first_line + first, block.share_read)


def _too_long(part: Part, line: int) -> ImportRefusedError:
    return ImportRefusedError(
        f"{part.name}, line {line}: longer than {limits.LINE_BYTES:,} bytes, the limit. Is this a table of text?"
    )


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def _as_utf8(data: bytes) -> bytes:
    if _is_utf8(data):
        return data
    return b"".join(
        line if _is_utf8(line) else line.removeprefix(codecs.BOM_UTF8).decode("latin-1").translate(_WESTERN).encode()
        for line in data.splitlines(keepends=True)
    )


def _tidy(data: bytes) -> bytes:
    """Line feeds only, and no byte-order marks (joined files have several) or NULs (PostgreSQL stores none)."""
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if not data.isascii():
        data = data.replace(codecs.BOM_UTF8, b"")
    return data.replace(b"\0", b" ")
