"""One code for every name and place in a run, and a table of which names are like those of the claims."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from workbench.core.arrays import Ints, Mask
from workbench.core.names.frequencies import given_name_shares, surname_shares
from workbench.core.names.place_names import related_places
from workbench.core.names.similarity import CompoundSpellings, GivenSpellings, Likeness, LikePairs, are_initials, joined
from workbench.core.names.standardise import PARTICLES
from workbench.core.names.variants import rough_sound, short_forms
from workbench.core.person import RELATIVES
from workbench.core.threads import for_each
from workbench.linkage.engine.base.arrays import MISSING, Columns, IntTable, distinct, look_up, spread
from workbench.linkage.engine.base.types import Equivalent
from workbench.linkage.engine.encoding.people import VOCABULARIES, VOCABULARY_OF, People
from workbench.linkage.engine.encoding.value_counts import Counts


class Neighbours:
    """Sorted pairs of like names, each coded as `claim's name * size + entry's name`, and their likeness."""

    def __init__(self, size: int, pairs: Ints, likeness: Ints) -> None:
        self._size, self._pairs, self._likeness = size, IntTable(pairs), likeness
        # Most of the pairs that are found are a name and itself, which need no search.
        self._to_itself = np.full(size, Likeness.DIFFERENT, dtype=np.int8)
        names, at = self._pairs.find(np.arange(size) * (size + 1))
        self._to_itself[names] = likeness[at]

    def between(self, left: Ints, right: Ints) -> Ints:
        """The likeness of each pair of names, or MISSING if either is."""
        result = np.full(len(left), MISSING, dtype=np.int8)
        both, equal = (left != MISSING) & (right != MISSING), left == right
        same, known = np.flatnonzero(both & equal), np.flatnonzero(both & ~equal)
        result[same] = self._to_itself.take(left[same])
        found, at = self._pairs.find(left[known].astype(np.int64) * self._size + right[known])
        result[known] = Likeness.DIFFERENT
        result[known[found]] = self._likeness[at]
        return result

    def of(self, names: Ints) -> tuple[Ints, Ints, Ints]:
        """Every neighbour of each name: the position in `names`, the neighbour and their likeness."""
        pairs, first = self._pairs.values, names.astype(np.int64) * self._size
        rows, at = spread(np.searchsorted(pairs, first), np.searchsorted(pairs, first + self._size))
        return rows, pairs[at] - first[rows], self._likeness[at]

    def only(self, likenesses: Sequence[Likeness]) -> "Neighbours":
        kept = np.isin(self._likeness, likenesses, kind="table")
        return Neighbours(self._size, self._pairs.values[kept], self._likeness[kept])

    def extended(self, left: Ints, right: Ints, likeness: Ints) -> "Neighbours":
        """With more pairs, of which the later overrule the earlier."""
        pairs = np.concatenate([self._pairs.values, left * self._size + right])
        order = np.argsort(pairs, kind="stable")
        pairs, likeness = pairs[order], np.concatenate([self._likeness, likeness])[order]
        kept = (np.diff(pairs, append=MISSING) != 0) & (likeness != Likeness.DIFFERENT)
        return Neighbours(self._size, pairs[kept], likeness[kept])


# Places have no nicknames, so that level is free for regions that were split or renamed.
RELATED = Likeness.NICKNAME
# What a user's equivalents count as. Brothers may bear two forms of one given name.
_EQUIVALENT = {"given": Likeness.NICKNAME, "surname": Likeness.EXACT, "place": Likeness.EXACT}


@dataclass(frozen=True)
class Lexicon:
    """Texts by vocabulary, in alphabetical order, with their shares in the published tables (0 if not listed).

    `sound`, `letter`, `is_initial`, `is_short` and `as_surname` describe the given names, and `has_related` the places.
    """

    texts: dict[str, pa.Array]
    published: dict[str, np.ndarray]
    neighbours: dict[str, Neighbours]
    sound: Ints
    letter: Ints
    is_initial: Mask
    is_short: Mask
    as_surname: Ints
    has_related: Mask

    def codes(self, vocabulary: str, texts: pa.Array) -> Ints:
        """Of distinct texts. The short list is hashed rather than the long one, which is several times quicker."""
        places = np.asarray(pc.index_in(self.texts[vocabulary], texts).fill_null(MISSING))
        held = np.flatnonzero(places != MISSING)
        codes = np.full(len(texts), MISSING, dtype=np.int32)
        codes[places[held]] = held
        return codes

    def recode(self, people: People) -> Columns:
        codes = {vocabulary: self.codes(vocabulary, texts) for vocabulary, texts in people.texts.items()}
        return people.columns | {
            name: look_up(codes[vocabulary], people.columns[name]) for name, vocabulary in VOCABULARY_OF.items()
        }


class LexiconBuilder:
    """Finds a name's neighbours when a claim first needs them: the chain brings new names as it goes."""

    def __init__(self, claims: People, sources: Sequence[Counts], equivalents: Sequence[Equivalent]) -> None:
        texts = for_each(VOCABULARIES, lambda vocabulary: _all_texts(vocabulary, claims, sources))
        given, surnames, places = (pd.Index(texts[vocabulary], dtype="str") for vocabulary in VOCABULARIES)
        published = {
            "given": given_name_shares().reindex(given, fill_value=0).to_numpy(),
            "surname": surname_shares().reindex(surnames.str.replace(" ", ""), fill_value=0).to_numpy(),
        }
        self._spellings = {
            "given": GivenSpellings(given, published["given"] > 0),
            "surname": CompoundSpellings(surnames, published["surname"] > 0),
            "place": CompoundSpellings(places, np.ones(len(places), dtype=bool)),
        }
        self._declared = {
            vocabulary: _both_ways(
                names, [pair for kind, *pair in equivalents if kind == vocabulary], _EQUIVALENT[vocabulary]
            )
            for vocabulary, names in zip(VOCABULARIES, (given, surnames, places), strict=True)
        }
        self._declared["place"] = joined(_both_ways(places, related_places(), RELATED), self._declared["place"])
        self._done = {vocabulary: np.zeros(len(texts[vocabulary]), dtype=bool) for vocabulary in self._spellings}
        sounds = np.array([rough_sound(name) for name in given.tolist()], dtype=object)
        no_pairs = np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int8)
        self.lexicon = Lexicon(
            texts,
            published,
            neighbours={vocabulary: Neighbours(len(done), *no_pairs) for vocabulary, done in self._done.items()},
            sound=pd.factorize(sounds)[0].astype(np.int32),
            letter=pd.factorize(given.str[:1])[0].astype(np.int32),
            is_initial=are_initials(given),
            is_short=given.isin(short_forms()),
            as_surname=_as_surnames(given, surnames),
            has_related=places.isin([place for pair in related_places() for place in pair]),
        )

    def covering(self, claims: Columns) -> Lexicon:
        """The lexicon, with the neighbours of all these claims' names."""
        self.lexicon = replace(self.lexicon, neighbours=for_each(self._done, partial(self._neighbours, claims)))
        return self.lexicon

    def _neighbours(self, claims: Columns, vocabulary: str) -> Neighbours:
        known, done = self.lexicon.neighbours[vocabulary], self._done[vocabulary]
        columns = [claims[column] for column in VOCABULARIES[vocabulary]]
        if vocabulary == "surname":
            columns += [look_up(self.lexicon.as_surname, claims[f"{who}_middle"]) for who in RELATIVES]
        names = distinct(np.concatenate(columns))
        new = names[~look_up(done, names, True)].astype(np.int64)
        done[new] = True
        if not len(new):
            return known
        return known.extended(*joined(self._spellings[vocabulary].like(new), self._declared[vocabulary]))


def _as_surnames(given: "pd.Index[str]", surnames: "pd.Index[str]") -> Ints:
    """CUNHA stands for DA CUNHA where nobody is called CUNHA alone."""
    bare = surnames.str.replace(f"^(?:{'|'.join(sorted(PARTICLES))}) ", "", regex=True)
    exact, prefixed = (pc.index_in(pa.array(given), pa.array(names)) for names in (surnames, bare))
    return np.asarray(pc.coalesce(exact, prefixed).fill_null(MISSING))


def _both_ways(names: "pd.Index[str]", pairs: Sequence[Sequence[str]], likeness: Likeness) -> LikePairs:
    left, right = (names.get_indexer(pd.Index([pair[side] for pair in pairs], dtype="str")) for side in (0, 1))
    held = (left != MISSING) & (right != MISSING) & (left != right)
    left, right = left[held], right[held]
    return np.append(left, right), np.append(right, left), np.full(2 * len(left), likeness, dtype=np.int8)


def _all_texts(vocabulary: str, claims: People, sources: Sequence[Counts]) -> pa.Array:
    tables = [counts.values[name] for counts in sources for name in VOCABULARIES[vocabulary] if name in counts.values]
    chunks = [claims.texts[vocabulary], *(chunk for table in tables for chunk in table["value"].chunks)]
    return pa.chunked_array(chunks, pa.string()).unique().sort()
