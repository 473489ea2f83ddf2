"""A whole study through the public calls, timed stage by stage. Prints the cells of a row.

Usage: python -m benchmarks.linking_study scores|added FOLDER OUT
`scores` goes from the files to scores. `added` links a study, and again after each of two additions.
"""

import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import pandas as pd

import workbench
from benchmarks.linking_ours import import_source, write_links

BRIDGES, CENSUS, FEW = ("applications", "graves", "obituaries"), "census1920", 100


def timed(work: Callable[[], object]) -> str:
    started = time.perf_counter()
    work()
    return f"{time.perf_counter() - started:.0f}"


def scores(wb: workbench.Workbench, folder: Path, out: Path) -> list[str]:
    stages = [
        lambda: wb.import_deaths(folder / "deaths.parquet", dataset="claims"),
        lambda: [import_source(wb, folder, name, out) for name in BRIDGES],
        lambda: import_source(wb, folder, CENSUS, out),
        lambda: wb.linkage("claims").link(),
        lambda: wb.validation("claims").apply_rule(),
    ]
    return [*map(timed, stages)]


def added(wb: workbench.Workbench, folder: Path, out: Path) -> list[str]:
    deaths = pd.read_parquet(folder / "deaths.parquet")
    for name, some in (("most", deaths[:-FEW]), ("few", deaths[-FEW:])):
        some.to_parquet(out.with_name(f"{name}.parquet"), index=False)
    wb.import_deaths(out.with_name("most.parquet"), dataset="claims")
    for name in (*BRIDGES[:-1], CENSUS):
        import_source(wb, folder, name, out)
    times = [timed(wb.linkage("claims").link)]
    wb.import_deaths(out.with_name("few.parquet"), dataset="claims")
    times.append(timed(wb.linkage("claims").link))
    import_source(wb, folder, BRIDGES[-1], out)
    return [*times, timed(wb.linkage("claims").link)]


if __name__ == "__main__":
    warnings.simplefilter("ignore", workbench.WorkbenchWarning)
    study, (folder, out) = {"scores": scores, "added": added}[sys.argv[1]], map(Path, sys.argv[2:])
    with workbench.connect(str(out.with_suffix(".db"))) as wb:
        print(" | ".join(study(wb, folder, out)))
        write_links(wb, out)
