"""A life table of the shipped US counts, beside the time that Python takes to import pandas and SQLAlchemy.

python -m benchmarks.startup [RUNS]
"""

import sys
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.measure import WORKBENCH, measure
from workbench.core.shipped import shipped_path

TARGET = 2


def main(runs: int = 11) -> None:
    with tempfile.TemporaryDirectory() as folder:
        db = ("--db", Path(folder, "us.db"))
        measure(WORKBENCH, "import", "counts", shipped_path("us_1898_1902_deaths.csv"), "--dataset", "us", *db)
        commands = (WORKBENCH, "lifetable", "us", *db), (sys.executable, "-c", "import pandas, sqlalchemy.orm")
        # In turns, so that a change in the machine's speed falls on both.
        pairs = [[measure(*command).seconds for command in commands] for _ in range(runs)]
    ours, peer = map(median, zip(*pairs, strict=True))
    print(f"lifetable {ours:.2f} s, imports alone {peer:.2f} s: {ours / peer:.2f} times (at most {TARGET} is wanted)")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
