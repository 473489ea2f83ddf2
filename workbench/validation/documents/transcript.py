"""A genealogy site's transcript of one record, as the fields of a document for a person to check.

Labels and values may be parted by a colon or a tab, or stand on alternate lines, and several pairs may share a line.
Whatever finds no field is kept under `text`, so a label that is not known loses nothing.
"""

import re
import unicodedata
from collections import deque
from collections.abc import Iterator
from pathlib import Path

from workbench.core.evidence_kinds import EvidenceKind
from workbench.core.person import RELATIVES
from workbench.errors import WorkbenchError
from workbench.formats.columns import codes
from workbench.formats.columns.full_names import split_name
from workbench.formats.tables.archives import parts_of
from workbench.formats.tables.text import first_lines
from workbench.validation.documents.typed import LONGEST_TEXT, Typed

_YEAR = re.compile(r"(?<![0-9])(?:1[5-9]|20)[0-9]{2}(?![0-9])")
_NAME = r"(?:'?s)?(?: full)?(?: name)?"
# What a label can be, by the name under which its value is gathered. The first that fits the whole label wins.
_LABELS = {
    "name": r"(?:full |person'?s? )?name",
    "given_name": r"(?:given|first|christian) ?names?(?:\(s\))?|forenames?",
    "middle_name": r"middle names?",
    "surname": r"surname|last name|family name",
    "birth_surname": r"maiden (?:sur)?name|birth surname",
    "sex": r"sex|gender",
    "age": r"age(?: in [0-9]{4}| at (?:event|marriage|baptism|census))?|(?:residence|marriage|arrival) age",
    "age_at_death": r"age at death|death age",
    "estimated_birth": r"birth (?:year|date) \(estimated\)|estimated birth (?:year|date)|birth year \(est\.?\)",
    "birth_date": r"birth ?date|date of birth|birth year|year of birth|born|birth",
    "birth_place": r"birth ?place|place of birth",
    "death_date": r"death date|date of death|death year|died|death",
    "event": r"(?:event|record) type",
    "date": r"(?:event|record|residence|census|enumeration|registration|publication) (?:date|year)|date|year",
    "baptism": r"(?:baptism|christening) (?:date|year)|date of baptism|bapti[sz]ed",
    "marriage": r"marriage (?:date|year)|date of marriage",
    "residence": r"(?:event|residence|census) place|(?:home|residence)(?: in (?!1935)[0-9]{4})?|place of residence",
    "immigration_year": r"(?:immigration|arrival) (?:year|date)|year of (?:immigration|arrival)",
    "father": f"father{_NAME}",
    "mother": f"mother{_NAME}",
    "spouse": f"(?:spouse|husband|wife){_NAME}",
    "mother_surname": r"mother'?s? maiden name",
    "citation": r"(?:source )?citation|cit(?:e|ing) this record|url",
    "household": r"household(?: members)?(?: \(.*\))?|other people (?:on|in) this record|.*'s parents and siblings",
    "ssn": r"ssn|social security (?:number|no\.?)",
    "role": r"(?:residence )?relation(?:ship)?(?: to head(?: of house(?:hold)?)?)?(?: \(original\))?|role",
    "other": (
        r"race|colou?r|marital status|occupation|native tongue|street|event place \(original\)|source information"
        r"|(?:inferred )?(?:residence|home) in 1935|(?:baptism|christening|marriage|death|burial) (?:place|date)"
        r"|(?:(?:father|mother|spouse|informant)'?s? ){1,2}(?:birth ?place|birth year|birth date|sex|age|name)"
    ),
}
_LABEL = re.compile("|".join(f"(?P<{name}>{pattern})" for name, pattern in _LABELS.items()), re.I)
_LONGEST_LABEL = 6
_KINDS = {
    EvidenceKind.CENSUS: r"census",
    EvidenceKind.DRAFT_CARD: r"draft",
    EvidenceKind.SS_APPLICATION: r"social security (?:application|program)|numident",
    EvidenceKind.BAPTISM: r"baptism|christening",
    EvidenceKind.BIRTH: r"\bbirths?\b",
    EvidenceKind.MARRIAGE: r"marriage",
    EvidenceKind.GRAVE: r"burial|grave|cemetery",
    EvidenceKind.OBITUARY: r"obituar",
    EvidenceKind.DIRECTORY: r"director(?:y|ies)",
    EvidenceKind.OTHER: r"\bdeaths?\b|immigration|passenger|naturali[sz]ation",
}
_HEADINGS = re.compile(r"(?:(?:household|members|name|role|sex|age|birthplace|relationship)\s*)+", re.I)
_AS_GIVEN = (
    *("given_name", "middle_name", "surname", "birth_surname", "mother_surname", "age", "birth_date"),
    *("birth_place", "death_date", "date", "residence", "citation", "household"),
)


def read_transcript(given: str | Path) -> Typed:
    """From the text itself, or a file of it."""
    text = given if isinstance(given, str) else "\n".join(first_lines(parts_of(given)[0]))
    if len(text) > LONGEST_TEXT:
        raise WorkbenchError(f"The transcript is longer than {LONGEST_TEXT:,} characters. Copy one record only.")
    said: dict[str, str] = {}
    labels: dict[str, str] = {}
    rest, titles = [], []
    for name, label, value in _pairs(text):
        if name == "ssn" or (name and codes.is_missing(value)):
            continue
        if name in (None, "role", "other") or name in said:
            rest.append(f"{label}: {value}" if label else value)
            titles += [] if label else [value]
        else:
            said[name], labels[name] = value, label
    if not said.keys() - {"citation"}:
        raise WorkbenchError(
            "No label such as Name, Age or Event Date was found in the transcript. Copy the record's table of "
            "details, or fill in the boxes yourself."
        )
    typed = _names(said) | {name: said.pop(name) for name in _AS_GIVEN if name in said}
    _add_event(typed, said, " ".join(labels.values()), titles)
    _add_details(typed, said)
    typed["text"] = "\n".join([*(f"{labels[name]}: {value}" for name, value in said.items()), *rest])
    return {name: value for name, value in typed.items() if value}


def _named(label: str) -> str | None:
    found = _LABEL.fullmatch(" ".join(label.rstrip(" :").split()))
    return found.lastgroup if found else None


def _parted(line: str) -> tuple[str, str]:
    """A line's label, known or not, and the rest. The label is empty where the line is a value or a title."""
    if found := re.match(r"([^\W\d][\w'()./? -]{0,60}?) *(?::(?!//)|\t)\s*(.*)", line):
        return found[1], found[2]
    if _named(line):
        return line, ""
    # A table copied through an editor has spaces where its tabs were.
    label, *value = re.split(r" {2,}", line, maxsplit=1)
    return (label, value[0]) if value and _named(label) else ("", line)


def _pairs(text: str) -> Iterator[tuple[str | None, str, str]]:
    """What each value is, its label as written, and the value."""
    text = unicodedata.normalize("NFKC", text).replace("\N{RIGHT SINGLE QUOTATION MARK}", "'")
    lines = deque(filter(None, (re.sub(r"[\0\ufeff\u200b]", "", line).strip() for line in text.splitlines())))
    while lines:
        line = lines.popleft()
        label, value = _parted(line)
        name = _named(label)
        if name == "household" and not re.search(r"\w: ", value):
            yield name, label, _household(value, lines)
        elif name != "citation" and _is_citation(line) and not (name and re.search(r"(?i)url:|citation:", line)):
            yield "citation", "Citation", line
        else:
            if label and not value and lines and _is_value(lines[0], name):
                value = lines.popleft()
            if label and name != "citation":
                value, following = _up_to_next_label(value, name == "event")
                lines.extendleft(filter(None, [following]))
            if value:
                yield name, label, " ".join(value.split())


def _is_citation(line: str) -> bool:
    return bool(re.search(r"https?://", line))


def _is_value(line: str, name: str | None) -> bool:
    """A role such as Mother is a value although it could be a label, and a citation has colons of its own."""
    label, value = _parted(line)
    return not label or name == "citation" or (name == "role" and not value and _named(label) in RELATIVES)


def _up_to_next_label(value: str, is_event: bool) -> tuple[str, str]:
    """Of the words before a colon, the label is the longest run that is known, or else the last word.

    An event's type keeps its first word, as in "Event Type: Census Date: 1910".
    """
    colon = re.search(r"(?<=[^\W_]|\)):(?:\s|$)", value)
    if not colon:
        return value, ""
    starts = [word.start() for word in re.finditer(r"[^\s;,|]+", value[: colon.start()])][-_LONGEST_LABEL:]
    known = (start for start in starts if _named(value[start : colon.start()]) not in (None, "household"))
    start = next((start for start in known if start or not is_event), starts[-1])
    if owner := re.search(r"(?:\w+'s )+$", value[:start]):
        start = owner.start()
    return value[:start].rstrip(" \t;,|"), value[start:]


def _household(first: str, lines: deque[str]) -> str:
    """One person on each line. Where every cell has a line of its own, a whole name begins the next person."""
    people: list[list[str]] = []
    rows = [first] if first else []
    while lines and not _is_citation(lines[0]):
        label, value = _parted(lines[0])
        if not _HEADINGS.fullmatch(lines[0]) and _named(label) and (value or _named(label) not in RELATIVES):
            break
        rows.append(lines.popleft())
    for row in rows:
        cells = [cell.strip() for cell in re.split(r"\t| {2,}", row) if cell.strip()]
        if not _HEADINGS.fullmatch(row):
            if not people or len(cells) > 1 or re.match(r"[^\W\d]\S* [^\W\d]", row):
                people.append([])
            people[-1] += cells
    return "\n".join(", ".join(cells) for cells in people)


def _names(said: dict[str, str]) -> Typed:
    """Takes the whole names out of `said`. One with another reading in brackets stays there too."""
    typed: Typed = {}
    for who in ("name", *RELATIVES):
        written = said.get(who, "")
        name = split_name(re.sub(r"\[.*?\]", "", written))
        if "[" not in written:
            said.pop(who, None)
        if who == "name":
            typed |= name._asdict()
        else:
            typed[f"{who}_given"] = f"{name.given_name} {name.middle_name}".strip()
            typed[f"{who}_surname"] = name.birth_surname or name.surname
    return typed


def _kind_in(text: str) -> str:
    """A title that names several kinds, such as "Births and Christenings", tells none."""
    kinds = [kind.value for kind, pattern in _KINDS.items() if re.search(pattern, text, re.I)]
    return kinds[0] if len(kinds) == 1 else ""


def _add_event(typed: Typed, said: dict[str, str], labels: str, titles: list[str]) -> None:
    """The kind and the date, from the event's type, else from labels such as "Age in 1910", else from a title."""
    event, in_label = said.get("event", ""), _YEAR.search(labels)
    headings = [*titles[:3], typed.get("citation", "")[:80]]
    title = next((heading for heading in headings if _kind_in(heading)), "")
    hints = (event, "census" if in_label else "", title, *(name for name in ("baptism", "marriage") if name in said))
    kind = typed["kind"] = next(filter(None, map(_kind_in, hints)), "")
    if _kind_in(event) == event.lower():
        said.pop("event", None)
    if kind in said and not typed.get("date"):
        typed["date"] = said.pop(kind)
    if kind == EvidenceKind.CENSUS and (year := in_label or _YEAR.search(title)):
        typed.setdefault("date", year[0])
    if event.lower() == "birth" and "date" in typed:
        typed.setdefault("birth_date", typed["date"])
    if "age_at_death" in said and "death_date" in typed and "age" not in typed and "date" not in typed:
        typed |= {"age": said.pop("age_at_death"), "date": typed["death_date"]}


def _add_details(typed: Typed, said: dict[str, str]) -> None:
    for name in ("age", "birth_date", "death_date", "date"):
        if "[" in typed.get(name, ""):
            said[name], typed[name] = typed[name], typed[name].partition("[")[0].strip()
    # An index works the birth year out from the age, which is therefore the closer witness.
    if "age" in typed and "date" in typed and re.match(r"(?i)abt|about|c", typed.get("birth_date", "")):
        said.setdefault("birth_date", typed.pop("birth_date"))
    if "estimated_birth" in said and not ("birth_date" in typed or {"age", "date"} <= typed.keys()):
        year = said.pop("estimated_birth")
        typed["birth_date"] = f"abt {year}" if year.isdecimal() and typed["kind"] != EvidenceKind.CENSUS else year
    if (sex := codes.sex_words(()).get(codes.sex_key(said.get("sex", "")))) in ("female", "male"):
        typed["sex"] = str(sex)
        del said["sex"]
    if arrived := _YEAR.search(said.get("immigration_year", "")):
        typed["immigration_year"] = arrived[0]
        if said["immigration_year"] == arrived[0]:
            del said["immigration_year"]
