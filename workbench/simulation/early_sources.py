"""Sources made in childhood and youth, which give the true age but for slips."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from workbench.core.arrays import Days, Ints
from workbench.simulation.arrays import Columns, age_on, year_of
from workbench.simulation.claims import NOBODY
from workbench.simulation.forenames import write_forenames
from workbench.simulation.noise import blank, garble_given, keep_share, misspell, slip_years
from workbench.simulation.population import draw_states
from workbench.simulation.world import World, draw_bystanders, given_names, sexes, surnames

_FAMILIES_AT_ONCE = 100_000
_GOES_BY_MIDDLE_NAME = 0.08
_MEAN_DAYS_TO_BAPTISM = 7
DRAFT_DAY = np.datetime64("1918-09-12")


def _present_on(world: World, rows: Ints, day: np.datetime64) -> Ints:
    """Those of `rows` who were alive and in the country."""
    people = world.people
    arrived = world.families.arrival[people.family[rows]] < day.astype("datetime64[Y]").astype(np.int64) + 1970
    return np.compress((people.birth[rows] <= day) & (people.death[rows] > day) & arrived, rows)


def census(rng: np.random.Generator, world: World, day: np.datetime64) -> Iterator[tuple[Ints, Columns]]:
    """The people counted and their entries, some whole households at a time. A bystander's row is NOBODY."""
    family, settings = world.people.family, world.settings
    at_once = max(_FAMILIES_AT_ONCE * settings.people // (settings.people + settings.bystanders), 1)
    starts = np.searchsorted(family, np.arange(0, int(family[-1]) + 1 + at_once, at_once))
    households = int(family[-1]) + 1
    for piece, (start, stop) in enumerate(pairwise(starts.tolist())):
        rows, entries = _counted(rng, world, np.arange(start, stop), day, 0)
        count = settings.bystanders * stop // len(family) - settings.bystanders * start // len(family)
        if count:
            crowd = draw_bystanders(world, piece, count)
            others, more = _counted(rng, crowd, np.arange(len(crowd.people.family)), day, households)
            households += len(crowd.families.surname)
            order = _shuffled(rng, np.append(family[rows], len(family) + crowd.people.family[others]))
            rows = np.append(rows, np.full(len(others), NOBODY))[order]
            entries = {name: _joined(entries[name], more[name])[order] for name in entries}
        yield rows, entries


def _counted(
    rng: np.random.Generator, world: World, rows: Ints, day: np.datetime64, households_before: int
) -> tuple[Ints, Columns]:
    rows = _present_on(world, rows, day)
    rows = rows[world.recorded(rng, rows, world.settings.census_coverage)]
    own = _own_names(rng, world, rows) | {"sex": sexes(world.people.female[rows])}
    ages = _ages(rng, world, world.people.birth[rows], day)
    return rows, own | ages | _households(rng, world, rows, households_before)


def _shuffled(rng: np.random.Generator, homes: Ints) -> Ints:
    """An order of the rows that mixes the households and keeps each together."""
    distinct, home_of = np.unique(homes, return_inverse=True)
    return np.argsort(rng.permutation(len(distinct))[home_of], kind="stable")


def _joined(first: NDArray[Any], second: NDArray[Any]) -> NDArray[Any]:
    joined: NDArray[Any] = (np.ma if np.ma.isMaskedArray(first) else np).concatenate([first, second])
    return joined


def _own_names(rng: np.random.Generator, world: World, rows: Ints) -> Columns:
    share = world.settings.given_name_errors
    given = garble_given(rng, world.people.given[rows], share * (1 - _GOES_BY_MIDDLE_NAME))
    middle = given_names(world.people.middle[rows])
    swapped = (rng.random(len(rows)) < share * _GOES_BY_MIDDLE_NAME / 0.7) & (middle != b"")
    initial = keep_share(rng, np.where(swapped, given, middle).astype("S1"), 0.55)
    first = np.where(swapped, middle, given)
    return write_forenames(rng, world.people, rows, first, initial, world.settings.initial_errors)


def _ages(rng: np.random.Generator, world: World, births: Days, day: np.datetime64) -> Columns:
    true_age = age_on(births, np.full(len(births), day))
    slip = slip_years(rng, len(births), world.settings.age_slips, world.settings.age_blunders)
    slip = np.where(true_age + slip < 0, -slip, slip)
    if not str(day).startswith("1900"):
        return {"age": true_age + slip}
    month = births.astype("datetime64[M]").astype(np.int64) % 12 + 1
    return {"age": true_age + slip, "birth_month": month, "birth_year": year_of(births) - slip}


def _households(rng: np.random.Generator, world: World, rows: Ints, before: int) -> Columns:
    """What is written once for a household, so that siblings share every mistake in it."""
    families, settings = world.families, world.settings
    homes, home_of = np.unique(world.people.family[rows], return_inverse=True)
    count = len(homes)
    columns: Columns = {
        "surname": misspell(rng, surnames(families.surname[homes]), settings.surname_errors),
        "birth_place": np.where(
            rng.random(count) < settings.birth_place_errors, draw_states(rng, count), families.birth_place[homes]
        ),
        "residence": families.state[homes],
        "father_given": keep_share(rng, garble_given(rng, families.father[homes], settings.given_name_errors), 0.92),
        "mother_given": keep_share(rng, garble_given(rng, families.mother[homes], settings.given_name_errors), 0.96),
        "immigration_year": np.ma.masked_equal(families.arrival[homes], 0),
        "household": np.strings.add(b"H", (rng.permutation(homes) + before + 1).astype("S9")),
    }
    columns = {name: values[home_of] for name, values in columns.items()}
    for parent in ("father_given", "mother_given"):
        columns[parent][world.people.head[rows]] = b""
    return columns


def draft_cards(rng: np.random.Generator, world: World) -> Iterator[tuple[Ints, Columns]]:
    """The registration of September 1918: men of 18 to 45, with birth date and residence but no birthplace."""
    people = world.people
    liable = (people.birth >= np.datetime64("1872-09-11")) & (people.birth <= np.datetime64("1900-09-12"))
    rows = _present_on(world, np.flatnonzero(~people.female & liable), DRAFT_DAY)
    rows = rows[world.recorded(rng, rows, world.settings.draft_cards)]
    yield rows, _registered(rng, world, rows) | {"residence": world.families.state[people.family[rows]]}


def births(rng: np.random.Generator, world: World) -> Iterator[tuple[Ints, Columns]]:
    rows, entries = _newborn(rng, world, world.settings.births)
    entries["given_name"] = blank(entries["given_name"], rng.random(len(rows)) < 0.03)
    yield rows, entries


def baptisms(rng: np.random.Generator, world: World) -> Iterator[tuple[Ints, Columns]]:
    """An entry gives the day of the baptism and not that of the birth. A dying child is baptised in time."""
    rows, entries = _newborn(rng, world, world.settings.baptisms)
    waited = rng.exponential(_MEAN_DAYS_TO_BAPTISM, len(rows)).clip(0, 60).astype(np.int64)
    entries["event_date"] = np.minimum(entries.pop("birth_date") + waited, world.people.death[rows])
    yield rows, entries


def _newborn(rng: np.random.Generator, world: World, share: float) -> tuple[Ints, Columns]:
    families = world.families
    rows = np.flatnonzero((families.arrival[world.people.family] == 0) & ~world.people.head)
    rows = rows[world.recorded(rng, rows, share)]
    homes = world.people.family[rows]
    return rows, _registered(rng, world, rows) | {
        "birth_place": families.birth_place[homes],
        "father_given": given_names(families.father[homes]),
        "mother_given": given_names(families.mother[homes]),
        "mother_surname": surnames(families.mother_surname[homes]),
    }


def _registered(rng: np.random.Generator, world: World, rows: Ints) -> Columns:
    """An entry made for one person, with half the mistakes of a census."""
    people, settings = world.people, world.settings
    given = garble_given(rng, people.given[rows], settings.given_name_errors / 2)
    middle = keep_share(rng, given_names(people.middle[rows]), 0.8)
    return write_forenames(rng, people, rows, given, middle, settings.initial_errors / 2) | {
        "surname": misspell(rng, surnames(world.families.surname[people.family[rows]]), settings.surname_errors / 2),
        "sex": sexes(people.female[rows]),
        "birth_date": people.birth[rows],
    }
