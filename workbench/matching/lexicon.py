"""One code for every name and place in a run, and a table of which names are alike."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from workbench.matching.arrays import MISSING, Columns, Ints, Mask, distinct, look_up
from workbench.matching.counts import Counts
from workbench.matching.inputs import Equivalent
from workbench.matching.neighbours import Neighbours
from workbench.matching.people import RELATIVES, VOCABULARIES, VOCABULARY_OF, People
from workbench.matching.threads import for_each
from workbench.names.cleaning import PARTICLES
from workbench.names.likeness import CompoundSpellings, GivenSpellings, Likeness, LikePairs, are_initials, joined
from workbench.names.place_key import related_places
from workbench.names.reference import given_name_shares, surname_shares
from workbench.names.variants import rough_sound, short_forms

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
        self.lexicon = Lexicon(
            texts,
            published,
            neighbours={vocabulary: Neighbours.none(len(done)) for vocabulary, done in self._done.items()},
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
