"""GEDCOM family trees: one entry for each individual, with parents and first spouse."""

import codecs
import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from io import BytesIO

import numpy as np
from ged4py.parser import CodecError, guess_codec

from workbench.core.person import RELATIVE_FIELDS
from workbench.errors import ImportRefusedError, warn
from workbench.formats import limits
from workbench.formats.columns.fields import EVIDENCE_FIELDS
from workbench.formats.columns.full_names import FullName, split_name
from workbench.formats.people.layout import PeopleTable, TableLayout
from workbench.formats.reading import Reading, ReadOptions
from workbench.formats.tables.archives import Part, check_unpacked_size
from workbench.formats.tables.non_data_rows import cleaned
from workbench.formats.tables.table import BATCH_ROWS, Cells, Table, cells_of
from workbench.formats.tables.text import blocks, encoding_of

_LINE = re.compile(r"\s*([0-9]{1,2}) +(?:(@[A-Za-z0-9][^@]*@) +)?([A-Za-z0-9_]+)(?: |$)")
# Columns copied as they stand, by their path of tags.
_COPIED = {
    "sex": "SEX",
    "birth_date": "BIRT.DATE",
    "birth_place": "BIRT.PLAC",
    "death_date": "DEAT.DATE",
    "residence": "RESI.PLAC",
    "name as written": "NAME",
    "title": "TITL",
    "baptism date as written": "CHR.DATE",
    "death place": "DEAT.PLAC",
    "burial place": "BURI.PLAC",
}
_HEADER = ["id", *FullName._fields, *_COPIED, *RELATIVE_FIELDS, "immigration_year", "citation"]


@dataclass
class _Record:
    """A level-0 record, with its values by path of tags, such as "BIRT.DATE"."""

    tag: str = ""
    pointer: str = ""
    line: int = 0
    values: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))

    def first(self, *paths: str) -> str:
        return next((value for path in paths for value in self.values.get(path, ()) if value), "")

    def name(self) -> FullName:
        name = split_name(self.first("NAME"))
        if not name.given_name:
            name = name._replace(given_name=self.first("NAME.GIVN"))
        return name._replace(surname=name.surname or self.first("NAME.SURN"))


class _Tree:
    def __init__(self, records: list[_Record]) -> None:
        self.people = [record for record in records if record.tag == "INDI"]
        self._by_pointer = {record.pointer: record for record in reversed(records) if record.pointer}
        # A file may state a tie on the family's side only.
        self._families: dict[tuple[str, str], _Record] = {}
        for family in (record for record in records if record.tag == "FAM"):
            for role, tie in (("CHIL", "FAMC"), ("HUSB", "FAMS"), ("WIFE", "FAMS")):
                for pointer in family.values.get(role, ()):
                    self._families.setdefault((pointer, tie), family)

    def row(self, person: _Record) -> list[str]:
        name = person.name()
        if person.first("SEX").upper() == "F" or person.first("NAME._MARNM", "_MARNM"):
            # Trees know a woman by her birth surname.
            married = person.first("NAME._MARNM", "_MARNM")
            surname = split_name(married).surname if "/" in married else married
            name = name._replace(surname=surname or name.surname, birth_surname=name.birth_surname or name.surname)
        parents, marriage = self._family(person, "FAMC"), self._family(person, "FAMS")
        spouse = next(
            (one for role in ("HUSB", "WIFE") if (one := marriage.first(role)) not in ("", person.pointer)), ""
        )
        relatives = [self._record(pointer).name() for pointer in (parents.first("HUSB"), parents.first("WIFE"), spouse)]
        arrival = re.findall(r"[12][0-9]{3}", person.first("IMMI.DATE"))
        return [
            person.pointer.strip("@"),
            *name,
            *(person.first(path) for path in _COPIED.values()),
            *(part for relative in relatives for part in (relative.given_name, relative.surname)),
            arrival[0] if len(arrival) == 1 else "",
            self._citation(person),
        ]

    def _record(self, pointer: str) -> _Record:
        return self._by_pointer.get(pointer) or _Record()

    def _family(self, person: _Record, tie: str) -> _Record:
        return self._by_pointer.get(person.first(tie)) or self._families.get((person.pointer, tie)) or _Record()

    def _citation(self, person: _Record) -> str:
        path = "BIRT.SOUR" if person.first("BIRT.SOUR") else "SOUR"
        source = self._record(person.first(path)).first("TITL", "ABBR") or person.first(path)
        return ", ".join(filter(None, (source, person.first(f"{path}.PAGE"))))


class _Gedcom:
    name = "gedcom"

    def recognises(self, lines: list[str]) -> bool:
        return next((line.split() for line in lines if line.strip()), []) == ["0", "HEAD"]

    def read(self, parts: list[Part], options: ReadOptions) -> Reading:
        if len(parts) > 1 or options.mapping:
            raise ImportRefusedError(f"{parts[0].name}: give GEDCOM files one at a time, and without `mapping=`.")
        encoding = options.encoding or _declared_encoding(parts[0])
        tree = _Tree(_records(parts[0], encoding))

        def read(wanted: Collection[str], lines_before: int) -> Iterator[Cells]:
            for start in range(0, max(len(tree.people), 1), BATCH_ROWS):
                people = tree.people[start : start + BATCH_ROWS]
                lines = np.array([person.line for person in people], np.int64)
                share = (start + len(people)) / max(len(tree.people), 1)
                cells = cells_of([tree.row(person) for person in people], _HEADER, wanted, lines, share)
                yield replace(cells, columns={name: cleaned(values) for name, values in cells.columns.items()})

        shown = "ANSEL" if encoding == "gedcom" else encoding_of(parts[0], encoding)
        table = Table(parts[0].name, _HEADER, [], read)
        layout = TableLayout(self.name, "family tree")
        # A date that is only a phrase is valid GEDCOM, and no reason to lose the person.
        reading = PeopleTable(table, layout, EVIDENCE_FIELDS, options, evidence=True).read(keep_doubtful=True)
        facts = [reading.understood[0], ("encoding", shown), ("individuals", f"{len(tree.people):,}")]
        return replace(reading, understood=facts)


GEDCOM = _Gedcom()


def _declared_encoding(part: Part) -> str | None:
    """The header's character set, or None where the bytes tell better: editors convert and leave the header."""
    detected = encoding_of(part)
    if detected not in ("utf-8", "windows-1252") or (detected == "utf-8" and not part.head.isascii()):
        return None
    try:
        declared: str = guess_codec(BytesIO(re.sub(rb"\r\n?", b"\n", part.head)), require_char=True, warn=False)[0]
        "\n".encode(declared)
    except (CodecError, OSError, ValueError, LookupError):
        return None
    return None if codecs.lookup(declared).name.startswith(("utf", "ascii", "cp1252")) else declared


def _records(part: Part, encoding: str | None) -> list[_Record]:
    records, path, broken, size = [_Record()], [""], [], 0
    for block in blocks(part, encoding):
        check_unpacked_size(part.name, size := size + len(block.data), limits.IN_MEMORY_BYTES)
        for number, line in enumerate(block.lines(), block.first_line):
            found = _LINE.match(line)
            if found is None or (level := int(found[1])) > len(path):
                broken += [number] if line.strip() else []
                continue
            if level == 0:
                records.append(_Record(found[3], found[2] or "", number))
            path[level:] = [found[3]]
            if 0 < level <= 3:
                records[-1].values[".".join(path[1:])].append(line[found.end() :].strip())
    if broken:
        warn(f"{part.name}: lines that are not GEDCOM were skipped: {len(broken):,}, the first being line {broken[0]}.")
    if not any(record.tag == "TRLR" for record in records):
        raise ImportRefusedError(f"{part.name} is truncated: a GEDCOM file ends with the line 0 TRLR. Export it again.")
    return records
