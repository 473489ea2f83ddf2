"""The form that each part of the true-age model takes, and the arithmetic that they share."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from workbench.core.arrays import Floats, Ints, Mask


class Factor(ABC):
    """One term of the likelihood. `row` says which row of its table each claim takes, or does so for each birthday.

    Its parameters are departures from defaults, with a normal prior of this `precision` about 0. Those that are `held`
    stay at 0, though their uncertainty still counts. Each `optional` group's prior is widened where the data ask.
    """

    row: Ints
    precision: Floats
    held: Mask | bool = False
    optional: Sequence[slice] = ()

    @property
    def start(self) -> Floats:
        return np.zeros(len(self.precision))

    @abstractmethod
    def __call__(self, parameters: Floats) -> tuple[Floats, Floats]:
        """The likelihood by row and error, and the slopes of its logarithm by row, error and parameter."""


def distinct(*columns: ArrayLike) -> tuple[Ints, Ints]:
    """A number for each distinct combination of values, and the position of one example of each."""
    code: Ints = np.zeros(np.shape(columns[0]), np.int64)
    for column in columns:
        own, values = pd.factorize(np.asarray(column), use_na_sentinel=False)
        code = pd.factorize(code * len(values) + own)[0]
    example = np.zeros(code.max(initial=-1) + 1, np.int64)
    example[code] = np.arange(len(code))
    return code, example


def stacked(terms: list[tuple[ArrayLike, float]], shape: tuple[int, ...]) -> tuple[Floats, Floats]:
    """From each parameter's feature and prior standard deviation: the features on a last axis, and the precisions."""
    features = np.stack([np.broadcast_to(feature, shape) for feature, _ in terms], axis=-1, dtype=float)
    return features, np.array([spread for _, spread in terms]) ** -2.0


def tilted(defaults: Floats, features: Floats, parameters: Floats) -> tuple[Floats, Floats]:
    """Distributions on the last axis, proportional to defaults * exp(features @ parameters), and their log slopes."""
    tilt = features @ parameters
    chances = defaults * np.exp(np.maximum(tilt - tilt.max(axis=-1, keepdims=True), -200))
    chances /= chances.sum(axis=-1, keepdims=True)
    return chances, features - chances[..., None, :] @ features
