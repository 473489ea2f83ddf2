"""The parts that blocking keys are made of, as codes that a claim and an entry must share."""

from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Floats, Ints, Mask
from workbench.core.names.similarity import Likeness
from workbench.core.threads import for_each
from workbench.linkage.engine.base.arrays import MISSING, Columns, distinct, look_up, spread
from workbench.linkage.engine.encoding.lexicon import Lexicon
from workbench.linkage.engine.encoding.people import LARGEST
from workbench.linkage.engine.encoding.term_frequencies import Frequencies

SURNAME_REACH = {"any_surname": Likeness.LOOSE, "near_surname": Likeness.ONE_LETTER}
_BY_SOUND = ("given_name", "father_given", "mother_given", "spouse_given")
_BY_LETTER = {"initial": "given_name", "middle_name": "middle_name"}
_AS_WRITTEN = ("birth_place", "residence", "birth_town", "town", "mother_surname", "spouse_surname", "ssn", *LARGEST)
_YEARS_EITHER_SIDE = 2


@dataclass(frozen=True)
class Part:
    """Each claim's codes, and the share of the source that they find (NaN for a claim with none)."""

    starts: Ints
    codes: Ints
    share: Floats

    def leads(self, claims: Mask) -> tuple[Ints, Ints] | None:
        """None, where an entry has one code."""
        return None


@dataclass(frozen=True)
class SurnamePart(Part):
    """An entry with a surname in `others` has the code beside it in `meeting`; `size` is the number of surnames."""

    others: Ints
    meeting: Ints
    size: int

    def leads(self, claims: Mask) -> tuple[Ints, Ints]:
        """By an entry's surname, the codes under which some of these claims are filed."""
        wanted = np.zeros(2 * self.size, dtype=bool)
        wanted[self.codes[np.repeat(claims, np.diff(self.starts))]] = True
        starts, codes = _grouped(self.others[wanted[self.meeting]], self.meeting[wanted[self.meeting]], self.size)
        return starts.astype(np.int32), codes.astype(np.int32)


def entry_codes(part: str, entries: Columns, lexicon: Lexicon) -> Ints:
    if part in _BY_LETTER:
        return look_up(lexicon.letter, entries[_BY_LETTER[part]])
    return look_up(lexicon.sound, entries[part]) if part in _BY_SOUND else entries[part]


def claim_parts(claims: Columns, frequencies: Frequencies, lexicon: Lexicon) -> dict[str, Part]:
    """The parts for which the source has a column."""

    def parts_of(part: str) -> dict[str, Part]:
        column = _BY_LETTER.get(part, part)
        if column not in frequencies.columns:
            return {}
        if column == "surname":
            tally = np.maximum(frequencies.tally[column], frequencies.tally.get("birth_surname", 0))
            return _surname_parts(claims, tally, frequencies.entries, lexicon)
        rows, values = _values(part, claims, lexicon)
        starts, codes = _grouped(rows, entry_codes(part, {column: values}, lexicon), len(claims["key"]))
        return {part: _part(starts, codes, _found(part, column, codes, frequencies, lexicon) / frequencies.entries)}

    found = for_each(("surname", *_BY_SOUND, *_BY_LETTER, *_AS_WRITTEN), parts_of)
    return {name: part for parts in found.values() for name, part in parts.items()}


def _surname_parts(claims: Columns, tally: Ints, entries: int, lexicon: Lexicon) -> dict[str, Part]:
    """Like surnames meet under the code of the commoner, so that SMITH need not be filed under its every misspelling.

    A claim has odd codes for the names that it reaches up to, and an even one by which rarer names reach up to its own.
    """
    starts, codes = _grouped(*_stacked(claims["surname"], claims["birth_surname"]), len(claims["key"]))
    names, position = np.unique(codes, return_inverse=True)
    owners = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
    rows, others, likeness = lexicon.neighbours["surname"].of(names)
    held = tally[others] > 0
    rows, others, likeness = rows[held], others[held], likeness[held]
    upward = tally[others] >= tally[names[rows]]
    parts: dict[str, Part] = {}
    for part, reach in SURNAME_REACH.items():
        near = likeness <= reach
        found = np.bincount(rows[near], tally[others[near]], len(names))
        meeting = np.where(upward, 2 * others + 1, 2 * names[rows])[near]
        by_name = _grouped(rows[near], meeting, len(names))
        which, at = spread(by_name[0][position], by_name[0][position + 1])
        first = np.searchsorted(owners[which], np.arange(len(starts)))
        share = _part(starts, codes, found[position] / entries).share
        parts[part] = SurnamePart(first, by_name[1][at], share, others[near], meeting, len(tally))
    return parts


def _stacked(*columns: Ints) -> tuple[Ints, Ints]:
    return np.tile(np.arange(len(columns[0])), len(columns)), np.concatenate(columns)


def _values(part: str, claims: Columns, lexicon: Lexicon) -> tuple[Ints, Ints]:
    """Claims' rows, and the values that the right entry is likely to have."""
    if part == "birth_year":
        year, gaps = claims[part], range(-_YEARS_EITHER_SIDE, _YEARS_EITHER_SIDE + 1)
        return _stacked(*(np.where(year == MISSING, MISSING, (year + gap).clip(1, LARGEST[part])) for gap in gaps))
    if part == "residence":
        return _stacked(claims["early_residence"], claims["application_state"], claims["residence"])
    if part == "town":
        return _stacked(claims["early_town"], claims["town"])
    if part not in ("given_name", "initial"):
        return _stacked(claims[part])
    given, middle = claims["given_name"], claims["middle_name"]
    rows, names = _stacked(given, np.where(look_up(lexicon.is_initial, middle, True), MISSING, middle))
    reach = (Likeness.NICKNAME, Likeness.INITIAL) if part == "given_name" else (Likeness.NICKNAME,)
    whole = np.flatnonzero(~look_up(lexicon.is_initial, given, True))
    others_rows, others, _ = lexicon.neighbours["given"].only(reach).of(given[whole])
    return np.concatenate([rows, whole[others_rows]]), np.concatenate([names, others])


def _grouped(rows: Ints, codes: Ints, size: int) -> tuple[Ints, Ints]:
    known = codes != MISSING
    rows, codes = np.divmod(distinct((rows[known].astype(np.int64) << 32) + codes[known]), 1 << 32)
    return np.searchsorted(rows, np.arange(size + 1)), codes


def _found(part: str, column: str, codes: Ints, frequencies: Frequencies, lexicon: Lexicon) -> Floats:
    """How many entries have each code."""
    if part == "ssn":
        return np.ones(len(codes))
    tally = frequencies.tally[column]
    return np.bincount(entry_codes(part, {column: np.arange(len(tally))}, lexicon), tally)[codes].astype(float)


def _part(starts: Ints, codes: Ints, shares: Floats) -> Part:
    sizes = np.diff(starts)
    share = np.bincount(np.repeat(np.arange(len(sizes)), sizes), shares, len(sizes))
    return Part(starts, codes, np.where(sizes > 0, share, np.nan))
