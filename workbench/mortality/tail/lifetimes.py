"""Ages at death, how exactly each is known, and the ages at which it could have been seen."""

from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import ArrayLike

from workbench.core.arrays import Floats, Ints, Mask
from workbench.errors import NotAvailableError, WorkbenchError


@dataclass(frozen=True, eq=False)
class Lifetimes:
    """One row per person, or per `weight` people alike. Build it with `Lifetimes.of`.

    Death came between ages `low` and `high`: equal if the age is exact, `high` infinite for someone still alive.
    `entry` and `exit` have a column per window, in order and without overlap; an empty window has them equal.
    `person` is each row's position among those first given.
    """

    low: Floats
    high: Floats
    entry: Floats
    exit: Floats
    weight: Floats
    person: Ints

    @classmethod
    def of(
        cls,
        age: ArrayLike,
        *,
        until: ArrayLike | None = None,
        entry: ArrayLike = 0.0,
        exit: ArrayLike = np.inf,
        weight: ArrayLike = 1.0,
    ) -> "Lifetimes":
        """From ages at death in years.

        With `until`, death came between `age` and `until`, which is infinite for the living. A death is in the data
        only because it fell between `entry` and `exit`, both included; give those a column per window for several.
        """
        try:
            low = np.asarray(age, dtype=float).reshape(-1)
            high = np.broadcast_to(np.asarray(low if until is None else until, dtype=float), low.shape)
            weights = np.broadcast_to(np.asarray(weight, dtype=float), low.shape)
            ends = [np.column_stack([np.asarray(bounds, dtype=float)]) for bounds in (entry, exit)]
            starts, stops, _ = np.broadcast_arrays(*ends, low[:, None])
        except (TypeError, ValueError) as error:
            raise WorkbenchError(f"Ages, bounds and weights must be numbers, one for each person ({error}).") from error
        if len(starts) != len(low) or np.isnan(starts).any() or np.isnan(stops).any():
            raise WorkbenchError("entry and exit: give each person's bounds, with none missing.")
        if not np.all(np.isfinite(low) & (high >= low) & (weights >= 0)):
            raise WorkbenchError("Every age must be known and not above its upper bound, and no weight negative.")
        unseen = ~inside_windows(low, high, starts, stops)
        if unseen.any():
            raise WorkbenchError(
                f"{unseen.sum()} lifetimes end outside their own windows, the first in row {np.argmax(unseen) + 1}."
            )
        return cls(low, high, *_disjoint(starts, stops), weights, np.arange(len(low))).where(weights > 0)

    def __len__(self) -> int:
        return len(self.low)

    @property
    def deaths(self) -> float:
        return float(self.weight[np.isfinite(self.high)].sum())

    def where(self, keep: Mask) -> "Lifetimes":
        return Lifetimes(*(getattr(self, field.name)[keep] for field in fields(self)))

    def above(self, age: float) -> "Lifetimes":
        """Those known to have reached this age, watched from there.

        Someone whose death is known only to an interval across it is left out. So that this does not bias the rest,
        others known as coarsely are watched only from the start of their first whole interval.
        """
        if not np.isfinite(age):
            raise WorkbenchError(f"from-age: {age} is not an age.")
        width = self.high - self.low
        coarse = np.isfinite(width) & (width > 0)
        across = coarse & (self.low < age - 1e-9) & (self.high > age + 1e-9)
        start = np.full(len(self), age, dtype=float)
        if across.any():
            alike = coarse & (width >= width[across].min() * 0.9)
            start[alike] = np.minimum(age + (self.low[alike] - age + 1e-9) % width[alike], self.low[alike])
        entry = np.maximum(self.entry, start[:, None])
        moved = replace(self, entry=entry, exit=np.maximum(self.exit, entry))
        keep = np.where(width == 0, self.low > age, self.low >= age - 1e-9) & np.any(moved.exit > entry, axis=1)
        kept = moved.where(keep)
        if not kept.deaths:
            oldest = f"; the oldest age is {self.low.max():.1f}" if len(self) else ""
            raise NotAvailableError(f"from-age: there are no deaths above age {age:g}{oldest}.")
        return kept

    def censored_at(self, age: float) -> "Lifetimes":
        """With all that is known of later ages forgotten."""
        later = self.low >= age
        return replace(self, low=np.where(later, age, self.low), high=np.where(later, np.inf, self.high))

    def joined(self, other: "Lifetimes") -> "Lifetimes":
        columns = max(self.entry.shape[1], other.entry.shape[1])

        def padded(group: Lifetimes) -> tuple[np.ndarray, ...]:
            empty = np.repeat(group.entry[:, :1], columns - group.entry.shape[1], axis=1)
            windows = np.hstack([group.entry, empty]), np.hstack([group.exit, empty])
            return group.low, group.high, *windows, group.weight, group.person

        return Lifetimes(*(np.concatenate(pair) for pair in zip(padded(self), padded(other), strict=True)))

    def possible_ages(self) -> tuple[Floats, Floats]:
        """The part of each window in which the death can have come."""
        first = np.maximum(self.low[:, None], self.entry)
        return first, np.maximum(np.minimum(self.high[:, None], self.exit), first)


def inside_windows(low: Floats, high: Floats, entry: Floats, exit: Floats) -> Mask:
    """Whether an exact age lies in a window, ends included, or an interval overlaps one."""
    overlap = np.minimum(high[:, None], exit) - np.maximum(low[:, None], entry)
    return np.asarray(np.any(np.where((low == high)[:, None], overlap >= 0, overlap > 1e-9), axis=1))


def _disjoint(entry: Floats, exit: Floats) -> tuple[Floats, Floats]:
    order = np.argsort(entry, axis=1)
    entry = np.take_along_axis(entry, order, axis=1)
    exit = np.maximum.accumulate(np.maximum(np.take_along_axis(exit, order, axis=1), entry), axis=1)
    entry[:, 1:] = np.maximum(entry[:, 1:], exit[:, :-1])
    # A window swallowed by an endless one would start at infinity; park it, empty, at the first entry.
    swallowed = np.isposinf(entry)
    return np.where(swallowed, entry[:, :1], entry), np.where(swallowed, entry[:, :1], exit)
