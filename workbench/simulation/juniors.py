"""Fathers and sons of one name: the rivals that only a birth year tells from the claimant."""

from dataclasses import fields, replace
from typing import TypeVar

import numpy as np

from workbench.core.arrays import Days, Ints
from workbench.simulation.arrays import at_age
from workbench.simulation.population import NO_NAME, Families, People

_Table = TypeVar("_Table", Families, People)
_SAME_MIDDLE_NAME = 0.5
_GENERATION_DAYS = 20 * 366, 40 * 365


def add_namesakes(
    rng: np.random.Generator, families: Families, people: People, share: float
) -> tuple[Families, People, Ints]:
    """Give `share` of the married men a son of their name, and `share` of the families with a son a father of his.

    Also returns the new row of each of `people`. A father joins his children's family, and a son starts one.
    """
    males = np.flatnonzero(~people.female)
    juniors = males[np.unique(people.family[males], return_index=True)[1]]
    juniors = juniors[rng.random(len(juniors)) < share]
    homes = people.family[juniors]
    father = families.father.copy()
    father[homes] = people.given[juniors]
    eldest = people.birth[np.searchsorted(people.family, homes)]
    fathers = _namesakes(rng, people, juniors, eldest - rng.integers(*_GENERATION_DAYS, len(juniors)))
    fathers = replace(fathers, head=np.ones(len(juniors), bool))

    seniors = males[(people.spouse[males] != NO_NAME) & (rng.random(len(males)) < share)]
    sons = _namesakes(rng, people, seniors, people.birth[seniors] + rng.integers(*_GENERATION_DAYS, len(seniors)))
    sons = replace(sons, family=len(father) + np.arange(len(seniors)))
    started = _take(families, people.family[seniors])
    started = replace(
        started,
        father=people.given[seniors],
        mother=people.spouse[seniors],
        mother_surname=people.spouse_surname[seniors],
        birth_place=started.state,
        arrival=np.zeros_like(started.arrival),
    )
    everyone = _join(fathers, people, sons)
    order = np.argsort(everyone.family, kind="stable")
    moved = np.argsort(order)[len(juniors) :][: len(people.family)]
    return _join(replace(families, father=father), started), _take(everyone, order), moved


def _namesakes(rng: np.random.Generator, people: People, rows: Ints, birth: Days) -> People:
    model, nobody = _take(people, rows), np.full(len(rows), NO_NAME)
    alike = rng.random(len(rows)) < _SAME_MIDDLE_NAME
    return replace(
        model,
        middle=np.where(alike, model.middle, rng.permutation(model.middle)),
        spouse=nobody,
        spouse_surname=nobody,
        birth=birth,
        stated_birth=birth,
        death=at_age(birth, rng.normal(79, 9, len(rows)).clip(60, 99)),
    )


def _take(table: _Table, rows: Ints) -> _Table:
    return type(table)(*(getattr(table, field.name)[rows] for field in fields(table)))


def _join(*tables: _Table) -> _Table:
    columns = (np.concatenate([getattr(table, field.name) for table in tables]) for field in fields(tables[0]))
    return type(tables[0])(*columns)
