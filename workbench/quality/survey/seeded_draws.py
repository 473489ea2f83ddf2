"""Seeded random draws that depend on each record's id alone, not on row order, filters or library versions."""

from collections.abc import Iterable
from hashlib import blake2b

import numpy as np
from numpy.typing import NDArray

from workbench.core.arrays import Floats, Ints


def seeded_numbers(ids: Iterable[object], seed: int, purpose: str) -> NDArray[np.uint64]:
    """One uniform number per id; the smallest are drawn first. Draws for different purposes are independent."""
    digests = (blake2b(f"{purpose}:{seed}:{id_}".encode(), digest_size=8).digest() for id_ in ids)
    return np.frombuffer(b"".join(digests), dtype="<u8")


def apportion(quotas: Floats) -> Ints:
    """Whole numbers near the quotas that add up to their rounded sum, by largest remainder."""
    whole: Ints = np.floor(quotas + 1e-9).astype(np.int64)
    spare = int(np.floor(quotas.sum() + 0.5) - whole.sum())
    whole[np.argsort(whole - quotas, kind="stable")[:spare]] += 1
    return whole
