"""Choosing the records to remove when only their number is known."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from workbench.core.arrays import Ints
from workbench.core.scores import Score
from workbench.quality.adjustment.rules import Plan
from workbench.quality.survey.score_cells import UNKNOWN_COHORT, Cells
from workbench.quality.survey.seeded_draws import apportion, seeded_numbers


def planned_numbers(plan: Plan, cells: Cells) -> Ints:
    """Whole numbers to remove by cohort and age, rounded so that each age's total is right."""
    return np.column_stack([apportion(quotas) for quotas in plan.quotas(cells).T])


def planned_removals(people: pd.DataFrame, plan: Plan, cells: Cells, seed: int) -> "pd.Series[bool]":
    """Which of `people` (id, birth_year, age, score) the plan removes."""
    cohort = np.searchsorted(cells.cohorts, people["birth_year"].fillna(UNKNOWN_COHORT).to_numpy(np.int64))
    age = people["age"].to_numpy(np.int64) - cells.ages[0]
    numbers = planned_numbers(plan, cells)[cohort, age]
    return draw(people, cohort * len(cells.ages) + age, numbers, plan.poor, seed)


def draw(people: pd.DataFrame, groups: Ints, numbers: Ints, poor: Collection[Score], seed: int) -> "pd.Series[bool]":
    """Mark `numbers` of the rows in each group: those scored poor first, then the unscored, and never any other."""
    score = people["score"].fillna(0).to_numpy(np.int64)
    turn = np.select([np.isin(score, list(poor)), score == 0], [0, 1], 2)
    order = np.lexsort((seeded_numbers(people["id"], seed, "remove"), turn, groups))
    rank = np.empty(len(people), dtype=np.int64)
    rank[order] = np.arange(len(people)) - np.searchsorted(groups[order], groups[order])
    return pd.Series((rank < numbers) & (turn < 2), index=people.index)
