"""Split a name written in one cell."""

import re
from itertools import takewhile
from typing import NamedTuple

import pyarrow as pa

from workbench.core.dates.parsing import plain
from workbench.core.names.frequencies import given_name_shares, surname_shares
from workbench.core.names.standardise import PARTICLES
from workbench.core.names.variants import other_forms

_SUFFIXES = {"jr", "sr", "ii", "iii", "iv", "esq", "md"}
_TITLES = {"mr", "mrs", "miss", "ms", "dr", "rev", "sir", "mme", "mlle", "capt", "col"}
# The words that join the surname when they stand before its last word.
_PARTICLES = PARTICLES - {"DO", "DOS", "DAS", "LOS", "LAS", "SAN", "SANTA", "SAO", "DIT", "DITE"}
_BIRTH_SURNAME = re.compile(r"(?i),? \(?(?:n[eé]e|geb\.) ([^(),]+)\)?")
_BEFORE_THE_SURNAME = re.compile(r"(?<=\S) \(([^()/]+)\)(?= [^\s/]+$)")
# Years of life, footnote marks, and a nickname in quotation marks.
_NOTES = re.compile(
    r""" \([^()]*[0-9][^()]*\)|\([^()]*[0-9]{4}[^()]*\)|(?<=\S) ?\[(?:[a-z]{0,4} ?[0-9]+|[a-z]{1,2})\]|"""
    r""",? [12][0-9]{3} ?[-–] ?([12][0-9]{3})?$|"""
    r"""(?<=\S) ["“'‘][^"“”]+["”'’](?= )|(?<=\w)[*†]+$"""
)
_ASIDE = re.compile(r"(?<=\S) \([^()/]*\)")


class FullName(NamedTuple):
    given_name: str = ""
    middle_name: str = ""
    surname: str = ""
    suffix: str = ""
    birth_surname: str = ""


def split_name(text: str) -> FullName:
    """From "Mary A. Hill", "Hill, Mary A.", "HILL Mary", "Mary /Hill/" or "Mary Hill née Roe".

    One word alone is a given name.
    """
    text, birth_surname = _NOTES.sub("", " ".join(text[:300].split())), ""
    if found := _BIRTH_SURNAME.search(text):
        birth_surname, text = found[1].strip(), text[: found.start()] + text[found.end() :]
    elif (found := _BEFORE_THE_SURNAME.search(text)) and not _is_nickname(found[1], text.split()[0]):
        birth_surname = found[1].strip()
    if found := re.fullmatch(r"([^/]*)/([^/]*)/(.*)", text):
        given, suffix = (found[1], found[3]) if found[1].strip() else (found[3], "")
        forenames = _first_and_rest(_ASIDE.sub("", given).split())
        return FullName(*forenames, found[2].strip(), suffix.strip(" ,"), birth_surname)
    words, suffix = _ASIDE.sub("", text).split(), ""
    if len(words) > 2 and _bare(words[-1]) in _SUFFIXES:
        suffix = words.pop()
    surname, comma, given = " ".join(words).rstrip(",").partition(",")
    if comma:
        return FullName(*_first_and_rest(given.replace(",", " ").split()), surname.strip(), suffix, birth_surname)
    words = surname.split()
    if capitals := _surname_in_capitals(words):
        rest = words[: capitals.start] + words[capitals.stop :]
        return FullName(*_first_and_rest(rest), " ".join(words[capitals]), suffix, birth_surname)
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


def _is_nickname(aside: str, given_name: str) -> bool:
    """Polly in "Opal (Polly) Yarrow", but not Roe in "Mary (Roe) Hill"."""
    name = aside.upper().split(" ")[0]
    is_given = given_name_shares().get(name, 0) > 2 * surname_shares().get(name, 0)
    return bool(is_given) or name in other_forms(given_name.upper())


def _surname_in_capitals(words: list[str]) -> slice | None:
    """The words in capitals that begin or end a name whose others are not. Initials such as JW are no surname."""
    for ordered in (words, words[::-1]):
        run = list(takewhile(lambda word: (word.isupper() and len(word) > 1) or word.upper() in PARTICLES, ordered))
        is_word = any(word.isupper() and len(word) > 2 and re.search("[aeiouy]", plain(word)) for word in run)
        if (
            is_word
            and not re.search(r"\.", "".join(run))
            and any(word.istitle() and len(word) > 2 for word in ordered[len(run) :])
        ):
            return slice(0, len(run)) if ordered is words else slice(len(words) - len(run), len(words))
    return None


def _first_and_rest(words: list[str]) -> tuple[str, str]:
    # A title stays with the name after it: "Mrs John" is not a woman called John.
    count = 2 if words and _bare(words[0]) in _TITLES else 1
    return " ".join(words[:count]), " ".join(words[count:])


def _bare(word: str) -> str:
    return word.lower().strip(".,")
