"""Cohen's kappa: how much more often two raters agree than chance would have it."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from math import nan, sqrt

import numpy as np

from workbench.mortality.inference import Z95


@dataclass(frozen=True)
class Kappa:
    pairs: int
    agreement: float = nan
    kappa: float = nan
    low: float = nan
    high: float = nan


def cohens_kappa(pairs: Sequence[tuple[Hashable, Hashable]]) -> Kappa:
    """Unweighted, since scores are categories, with a 95% interval from the large-sample variance.

    Kappa is NaN where both raters use a single category, and the interval where that variance is zero.
    """
    if not pairs:
        return Kappa(0)
    places = {value: place for place, value in enumerate(dict.fromkeys(value for pair in pairs for value in pair))}
    shares = np.zeros((len(places), len(places)))
    for first, second in pairs:
        shares[places[first], places[second]] += 1
    shares /= len(pairs)
    rows, columns = shares.sum(axis=1), shares.sum(axis=0)
    observed, chance = float(np.trace(shares)), float(rows @ columns)
    if len(places) == 1:
        return Kappa(len(pairs), observed)
    kappa = (observed - chance) / (1 - chance)
    influence = (np.eye(len(places)) - (1 - kappa) * (columns[:, None] + rows[None, :])) / (1 - chance)
    variance = float((shares * (influence - (shares * influence).sum()) ** 2).sum()) / len(pairs)
    if variance < 1e-12:
        return Kappa(len(pairs), observed, kappa)
    margin = Z95 * sqrt(variance)
    return Kappa(len(pairs), observed, kappa, max(-1.0, kappa - margin), min(1.0, kappa + margin))
