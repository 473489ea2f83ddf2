"""Invented death records and scores, written as files and imported like anyone's."""

from pathlib import Path

import pandas as pd

COLUMNS = ["birth_year", "age", "sex", "score", "records"]


def people_of(cells):
    """One row a person from (birth_year, age, sex, score or None, records)."""
    cells = pd.DataFrame(cells, columns=COLUMNS).astype({"score": "Int64"})
    people = cells.loc[cells.index.repeat(cells.pop("records"))].reset_index(drop=True)
    return people.assign(id=[f"p{number}" for number in people.index])


def load(wb, people, dataset="d", **options):
    """Everyone is born on 15 March and dies on 20 September. Those with a score get it from the validator ada."""
    born, died = people["birth_year"].astype(str), (people["birth_year"] + people["age"]).astype(str)
    deaths = people.drop(columns=["birth_year", "age", "score", "supported_birth_year"], errors="ignore")
    deaths.assign(birth_date=born + "-03-15", death_date=died + "-09-20").to_csv(f"{dataset}.csv", index=False)
    wb.import_deaths(Path(f"{dataset}.csv"), dataset, **options)
    if people["score"].notna().any():
        give_scores(wb, people.dropna(subset="score"), dataset)
    return people


def give_scores(wb, scores, dataset="d", validator="ada"):
    scores.filter(["id", "score", "supported_birth_year"]).to_csv("scores.csv", index=False)
    return wb.validation(dataset).import_scores("scores.csv", validator=validator, strict=True)


def scored_cell(birth_year, age, poor, good, unscored=0, sex="female", poor_score=4):
    cell = (birth_year, age, sex)
    return [(*cell, poor_score, poor), (*cell, 1, good), (*cell, None, unscored)]


# Percent poor in Tables 7-9 of Society of Actuaries (2018), and at age 109 exactly as its Table 11 implies.
PERCENT_POOR = {
    (1898, 100): 13,
    (1898, 103): 22,
    (1898, 105): 17,
    (1900, 100): 12,
    (1900, 103): 19,
    (1900, 105): 17,
    (1902, 100): 21,
    (1902, 103): 19,
    (1902, 105): 25,
    (1898, 109): 31,
    (1899, 109): 33,
    (1900, 109): 28,
    (1901, 109): 31,
    (1902, 109): 37,
}


def report_like_cells():
    """The report's percentages on 100 scores a cell, and 240 unscored records a cohort at each of 106-108."""
    cells = []
    for (year, age), poor in PERCENT_POOR.items():
        cells += scored_cell(year, age, poor - 10, 100 - poor, 0 if age == 109 else 200)
        cells.append((year, age, "male", 6, 10))
    for year in range(1898, 1903):
        cells += [(year, age, sex, None, n) for age in (106, 107, 108) for sex, n in (("female", 180), ("male", 60))]
    return [*cells, (1900, 99, "female", None, 500), *scored_cell(1900, 111, 3, 5)]
