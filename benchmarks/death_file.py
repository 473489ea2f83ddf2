"""Write a simulated Death Master File whose deaths by age and sex are those of SOA 2018, Table A1.

Usage: python -m benchmarks.death_file FILE [COPIES]

Names, dates and numbers are invented: every SSN has group 00, which was never issued, so they repeat.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from workbench.core.shipped import shipped_path

FIELDS = {
    "change": (0, 1),
    "ssn": (1, 10),
    "surname": (10, 30),
    "suffix": (30, 34),
    "given": (34, 49),
    "middle": (49, 64),
    "verified": (64, 65),
    "death": (65, 73),
    "birth": (73, 81),
    "state": (81, 83),
    "zip": (83, 88),
    "payment_zip": (88, 93),
}


def write_death_file(path: Path, copies: int = 1) -> None:
    """2,344,762 lines for each copy, in random order."""
    counts = pd.read_csv(shipped_path("us_1898_1902_deaths.csv"))
    rng = np.random.default_rng(0)
    names = _names_by_sex()
    with path.open("wb") as file:
        for _ in range(copies):
            rows = rng.permutation(np.repeat(np.arange(len(counts)), counts["deaths"]))
            for part in np.array_split(rows, 10):
                _lines(counts["age"].to_numpy()[part], counts["sex"].to_numpy()[part], names, rng).tofile(file)


def _names_by_sex() -> dict[str, pd.Series]:
    """Weights of names that leave no doubt of the sex, of bare initials for unknown sex, and of surnames."""
    births = pd.read_csv(shipped_path("ssa_babynames_1880_1930.csv.gz"), keep_default_na=False)
    near = births[births["year"].between(1895, 1905)].assign(name=lambda rows: rows["name"].str.upper())
    totals = near.pivot_table(index="name", columns="sex", values="n", aggfunc="sum", fill_value=0)
    surnames = pd.read_csv(shipped_path("surnames_1990.csv"), keep_default_na=False)
    return {
        "female": totals["F"][(totals["F"] > 500) & (totals["F"] > 100 * totals["M"])],
        "male": totals["M"][(totals["M"] > 500) & (totals["M"] > 100 * totals["F"])],
        "unknown": pd.Series(1, index=list("ABCDEFGHJLMRSW")),
        "surname": surnames.set_index("surname")["percent"] + 0.0003,
    }


def _lines(age: np.ndarray, sex: np.ndarray, names: dict[str, pd.Series], rng: np.random.Generator) -> np.ndarray:
    size = len(age)
    lines = np.full((size, 101), ord(" "), np.uint8)
    lines[:, 100] = ord("\n")

    def put_names(field: str, kind: str, rows: np.ndarray) -> None:
        start, end = FIELDS[field]
        padded = np.array([name.ljust(end - start) for name in names[kind].index], f"S{end - start}")
        drawn = rng.choice(padded, rows.sum(), p=names[kind] / names[kind].sum())
        lines[rows, start:end] = drawn.view(np.uint8).reshape(-1, end - start)

    def put_digits(field: str, values: np.ndarray, rows: np.ndarray | slice = slice(None)) -> None:
        start, end = FIELDS[field]
        lines[rows, start:end] = values[rows, None] // 10 ** np.arange(end - start - 1, -1, -1) % 10 + ord("0")

    put_names("surname", "surname", np.full(size, True))
    put_names("middle", "unknown", rng.random(size) < 0.4)
    for kind in ("female", "male", "unknown"):
        put_names("given", kind, sex == kind)
    born = rng.integers(1898 * 12, 1903 * 12, size)
    birth_day, death_day = rng.integers(1, 29, (2, size))
    died = born + 12 * age + rng.integers(0, 12, size)
    # As in the real file, deaths before 1988 have a state code and no day.
    early = died < 1988 * 12
    death_day[early] = 0
    died += ~early & (death_day < birth_day)
    put_digits("birth", (born % 12 + 1) * 10**6 + birth_day * 10**4 + born // 12)
    put_digits("death", (died % 12 + 1) * 10**6 + death_day * 10**4 + died // 12)
    put_digits("ssn", rng.integers(1, 588, size) * 10**6 + rng.integers(1, 10**4, size))
    put_digits("state", rng.integers(1, 55, size), early)
    put_digits("zip", rng.integers(1000, 99999, size), rng.random(size) < 0.8)
    put_digits("payment_zip", rng.integers(1000, 99999, size), rng.random(size) < 0.1)
    lines[rng.random(size) < 0.1, FIELDS["verified"][0]] = ord("V")
    return lines


if __name__ == "__main__":
    write_death_file(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 1)
