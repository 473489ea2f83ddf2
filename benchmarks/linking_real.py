"""The table of real sets: the workbench beside Splink and an exact match of names.

Seconds run from the files to the links, within one process, so they leave out Python's start and its imports.
"""

import tempfile
import time
from pathlib import Path

import pandas as pd

from benchmarks import linking_splink
from benchmarks.real_sets import SETS, RealSet, accuracy, calibration, exact_links, workbench_links

_HEADER = ("Set", "Linker", "Accepted", "Precision", "Recall", "F1", "Above 0.5: precision", "Recall", "F1", "Seconds")


def splink_links(real: RealSet, folder: Path) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as scratch:
        links = pd.concat(
            linking_splink.link(
                linking_splink.REAL_RECIPES[source.file], str(folder / real.left), str(folder / source.file), scratch
            )
            for source in real.sources
        )
    return links.assign(accepted=links["probability"] > real.threshold)


def _row(*cells: object) -> None:
    written = (f"{cell:.3f}".replace("nan", "-") if isinstance(cell, float) else str(cell) for cell in cells)
    print("|", " | ".join(written), "|", flush=True)


def _head(*cells: str) -> None:
    _row(*cells)
    print("|---" * len(cells) + "|")


def print_tables(folder: Path, names: list[str]) -> None:
    _head(*_HEADER)
    bands = None
    for name in names or SETS:
        real = SETS[name]
        for label, linker in (("workbench", workbench_links), ("Splink", splink_links), ("exact names", exact_links)):
            started = time.perf_counter()
            links = linker(real, folder)
            seconds = time.perf_counter() - started
            accepted, likely = accuracy(real, folder, links), accuracy(real, folder, links, above=0.5)
            scores = [score for each in (accepted, likely) for score in (each.precision, each.recall, each.f1)]
            _row(real.title, label, f"{accepted.found:,}", *scores, f"{seconds:.1f}")
            if (name, label) == ("union-army", "workbench"):
                bands = calibration(real, folder, links)
    partial = ", ".join(SETS[name].title for name in names or SETS if not SETS[name].complete)
    if partial:
        print(f"\nOnly the left rows that have a known link are counted and judged in: {partial}.")
    if bands is not None:
        print()
        _head("Union Army, workbench: band", "Stated", "Right", "Candidates")
        for band, stated, right, count in bands.itertuples():
            _row(band, stated, right, f"{count:,}")
