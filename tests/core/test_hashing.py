import numpy as np
import pyarrow as pa
from hypothesis import given
from hypothesis import strategies as st

from workbench.core.hashing import Sieve, hash_texts


@given(st.lists(st.text(st.sampled_from("aé\0 "), max_size=20)))
def test_texts_share_a_hash_only_if_equal_wherever_they_stand(texts):
    hashes = hash_texts(pa.array(["before", *texts], pa.string())[1:]).tolist()

    assert hashes == [hash_texts(pa.array([text])).item() for text in texts]
    assert len(set(hashes)) == len(set(texts))


def test_two_million_like_ids_have_different_hashes():
    ids = pa.array(np.arange(2_000_000) + 10**15).cast(pa.string())

    assert np.diff(np.sort(hash_texts(ids))).all()


def test_a_sieve_passes_all_that_it_holds_and_few_others():
    held, others = np.split(np.random.default_rng(0).permutation(200_000), 2)
    sieve = Sieve.of(held)

    assert len(sieve.passing(held)) == len(held)
    assert len(sieve.passing(others)) < len(others) / 16
