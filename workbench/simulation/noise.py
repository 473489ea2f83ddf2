"""The mistakes of enumerators and transcribers, made on whole columns at once."""

import numpy as np

from workbench.core.arrays import Ints, Mask
from workbench.simulation.arrays import WORD, Words
from workbench.simulation.name_pool import name_pool

# Among known links of the 1915 and 1940 Iowa censuses whose surnames differ, 23% differ by two edits or more, and 6%
# by three or more.
_SECOND_EDIT, _THIRD_EDIT = 0.23, 0.06
# A Pareto tail. It puts 2% of ages ten years out or more at the real rates, as among Union Army veterans in 1900.
_BLUNDER_TAIL, _WORST_BLUNDER = 1.2, 20
_LOOKALIKES = ("AOEUI", "AO", "EI", "IY", "NMURW", "LTSF", "CKEG", "BHKP", "DT", "VWBUR", "GJYQ", "SZX")
_REPLACE, _DROP, _ADD, _SWAP = range(4)


def _lookalike_table() -> Ints:
    table = np.full((256, 12), ord("E"), np.uint8)
    for letter in set("".join(_LOOKALIKES)):
        others = [ord(other) for group in _LOOKALIKES if letter in group for other in group if other != letter]
        table[ord(letter)] = np.resize(others, 12)
    return table


def misspell(rng: np.random.Generator, names: Words, share: float) -> Words:
    """Change about `share` of the names, most by one letter. Empty names stay empty."""
    written = names.astype(WORD)
    rows = np.flatnonzero((rng.random(len(names)) < share) & (np.strings.str_len(names) > 1))
    severity = rng.random(len(rows))
    for chosen in (rows, rows[severity < _SECOND_EDIT], rows[severity < _THIRD_EDIT]):
        written[chosen] = _edit_once(rng, written[chosen])
    return written


def _edit_once(rng: np.random.Generator, names: Words) -> Words:
    count, width = len(names), names.itemsize
    letters = np.pad(names.view(np.uint8).reshape(count, width), ((0, 0), (0, 1)))
    lengths, rows = np.strings.str_len(names), np.arange(count)
    # The first letter is misread less often than the others.
    at = np.where(rng.random(count) < 0.08, 0, 1 + (rng.random(count) * (lengths - 1)).astype(np.int64))
    edit = rng.choice(4, count, p=[0.45, 0.23, 0.25, 0.07])
    unswappable = (at >= lengths - 1) | (letters[rows, at] == letters[rows, at + 1])
    edit[((edit == _DROP) & (lengths < 4)) | ((edit == _SWAP) & unswappable)] = _REPLACE
    column, place, kind = np.arange(width), at[:, None], edit[:, None]
    origin = column + ((kind == _DROP) & (column >= place)) - ((kind == _ADD) & (column > place))
    origin += (kind == _SWAP) * ((column == place).astype(np.int64) - (column == place + 1))
    edited = np.take_along_axis(letters, origin, axis=1)
    replaced = rows[(edit == _REPLACE) | ((edit == _ADD) & (rng.random(count) < 0.5))]
    lookalike = rng.integers(12, size=len(replaced))
    edited[replaced, at[replaced]] = _lookalike_table()[edited[replaced, at[replaced]], lookalike]
    return np.ascontiguousarray(edited).view(WORD).reshape(count)


def garble_given(rng: np.random.Generator, given: Ints, share: float) -> Words:
    """Write about `share` of the given names as a nickname, abbreviation, initial, stump or misspelling."""
    pool = name_pool()
    written = pool.given[given]
    rows = np.flatnonzero(rng.random(len(given)) < share)
    short = pool.short_forms[given[rows], rng.integers(pool.short_forms.shape[1], size=len(rows))]
    names, way = written[rows], rng.random(len(rows))
    written[rows] = np.select(
        [(way < 0.45) & (short != b""), way > 0.96, (way > 0.9) & (np.strings.str_len(names) > 4)],
        [short, names.astype("S1"), names.astype("S4")],
        misspell(rng, names, 1.0),
    )
    return written


def slip_years(rng: np.random.Generator, count: int, share: float, blunders: float) -> Ints:
    """Years to add to each age: 2 to 20 either way for `blunders` of them, and one or two for `share` of the rest."""
    slips = rng.choice([-2, -1, 1, 2], count, p=[0.08, 0.42, 0.42, 0.08])
    slips = np.where(rng.random(count) < share, slips, 0)
    [apart] = rng.spawn(1)
    rows = np.flatnonzero(apart.random(count) < blunders)
    years = np.minimum(2 * (1 + apart.pareto(_BLUNDER_TAIL, len(rows))), _WORST_BLUNDER).astype(np.int64)
    slips[rows] = years * apart.choice([-1, 1], len(rows))
    return slips


def blank(names: Words, where: Mask) -> Words:
    return np.where(where, b"", names)


def keep_share(rng: np.random.Generator, names: Words, share: float) -> Words:
    return blank(names, rng.random(len(names)) >= share)
