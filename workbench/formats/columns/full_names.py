"""Split a name written in one cell."""

import re
from typing import NamedTuple

import pyarrow as pa

from workbench.core.names.standardise import PARTICLES

_SUFFIXES = {"jr", "sr", "ii", "iii", "iv", "esq", "md"}
_TITLES = {"mr", "mrs", "miss", "ms", "dr", "rev", "sir", "mme", "mlle", "capt", "col"}
# The words that join the surname when they stand before its last word.
_PARTICLES = PARTICLES - {"DO", "DOS", "DAS", "LOS", "LAS", "SAN", "SANTA", "SAO", "DIT", "DITE"}
_BIRTH_SURNAME = re.compile(r"(?i),? \(?(?:n[eé]e|geb\.) ([^(),]+)\)?|(?<=\S) \(([^()]+)\)(?= \S+$)")


class FullName(NamedTuple):
    given_name: str = ""
    middle_name: str = ""
    surname: str = ""
    suffix: str = ""
    birth_surname: str = ""


def split_name(text: str) -> FullName:
    """From "Mary A. Hill", "Hill, Mary A.", "Mary /Hill/" or "Mary Hill née Roe". One word alone is a given name."""
    text, birth_surname = " ".join(text[:300].split()), ""
    if found := _BIRTH_SURNAME.search(text):
        birth_surname, text = (found[1] or found[2]).strip(), text[: found.start()] + text[found.end() :]
    if found := re.fullmatch(r"([^/]*)/([^/]*)/(.*)", text):
        given, suffix = (found[1], found[3]) if found[1].strip() else (found[3], "")
        return FullName(*_first_and_rest(given.split()), found[2].strip(), suffix.strip(" ,"), birth_surname)
    words, suffix = text.split(), ""
    if len(words) > 2 and _bare(words[-1]) in _SUFFIXES:
        suffix = words.pop()
    surname, comma, given = " ".join(words).rstrip(",").partition(",")
    if comma:
        return FullName(*_first_and_rest(given.replace(",", " ").split()), surname.strip(), suffix, birth_surname)
    words = surname.split()
    start = max(len(words) - 1, 1)
    while start > 1 and _bare(words[start - 1]).upper() in _PARTICLES:
        start -= 1
    return FullName(*_first_and_rest(words[:start]), " ".join(words[start:]), suffix, birth_surname)


def split_names(values: pa.Array) -> dict[str, pa.Array]:
    """A column for each part of FullName, null where the part is absent."""
    encoded = values.dictionary_encode()
    names = [split_name(text) for text in encoded.dictionary.to_pylist()]
    return {
        part: pa.array([name[position] or None for name in names], pa.string()).take(encoded.indices)
        for position, part in enumerate(FullName._fields)
    }


def _first_and_rest(words: list[str]) -> tuple[str, str]:
    # A title stays with the name after it: "Mrs John" is not a woman called John.
    count = 2 if words and _bare(words[0]) in _TITLES else 1
    return " ".join(words[:count]), " ".join(words[count:])


def _bare(word: str) -> str:
    return word.lower().strip(".,")
