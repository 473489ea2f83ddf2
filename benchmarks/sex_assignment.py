"""How many simulated people get a sex from their given name, and how many of those get the right one.

    python -m benchmarks.sex_assignment

People are drawn from the SSA's counts for 1898-1902. The second line takes those five years out of the name table.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

import workbench
from workbench.core.shipped import shipped_path


def ssa_counts():
    return pd.read_csv(shipped_path("ssa_babynames_1880_1930.csv.gz"), keep_default_na=False)


def import_people(wb, folder, size):
    """Returns each person's true sex, which the imported file does not hold."""
    people = ssa_counts().query("1898 <= year <= 1902").sample(size, weights="n", replace=True, random_state=1)
    deaths = pd.DataFrame({"given_name": people["name"].str.upper(), "birth_year": people["year"], "age": 90})
    deaths.to_csv(folder / "people.csv", index=False)
    wb.import_deaths(folder / "people.csv", "people")
    return people["sex"].map({"F": "female", "M": "male"}).to_numpy()


def coverage_and_accuracy(wb, truth):
    sexes = wb.cohort("people").records()["sex"].to_numpy()
    assigned = sexes != "unknown"
    return assigned.mean(), (sexes == truth)[assigned].mean()


if __name__ == "__main__":
    with TemporaryDirectory() as name, workbench.connect(Path(name) / "s.db") as wb:
        truth = import_people(wb, Path(name), 200_000)
        print("shipped table: {:.2%} assigned, {:.2%} right".format(*coverage_and_accuracy(wb, truth)))
        ssa_counts().query("not 1898 <= year <= 1902").to_csv(Path(name) / "other.csv", index=False)
        wb.sexes.import_names(Path(name) / "other.csv", "other years")
        wb.sexes.reassign("people", tables="other years")
        print("other years only: {:.2%} assigned, {:.2%} right".format(*coverage_and_accuracy(wb, truth)))
