"""Our side of the linking benchmark: the public calls from files to stored links, in one process, as Splink's is.

Usage: python -m benchmarks.linking_ours FOLDER CLAIMS OUT THRESHOLD SOURCE...
Parquet files of a census are prepared and registered in place; other files go into the store.
"""

import csv
import sys
import time
import warnings
from pathlib import Path

import workbench


def import_source(wb: workbench.Workbench, folder: Path, name: str, out: Path) -> None:
    with (folder / "sources.csv").open() as file:
        for source in (row for row in csv.DictReader(file) if row["source"] == name):
            large = source["kind"] == "census" and source["file"].endswith(".parquet")
            prepared = out.with_suffix(f".{name}") if large else None
            wb.evidence.import_files(folder / source["file"], source=name, kind=source["kind"], parquet=prepared)


def write_links(wb: workbench.Workbench, out: Path) -> None:
    links = wb.linkage("claims").links(status="accepted").rename(columns={"id": "left_id", "evidence_id": "right_id"})
    links.to_csv(out, columns=["source", "left_id", "right_id", "probability"], index=False)


def link(folder: Path, claims: Path, out: Path, threshold: float, wanted: list[str]) -> None:
    with workbench.connect(str(out.with_suffix(".db"))) as wb:
        wb.import_deaths(claims, dataset="claims")
        for name in wanted:
            import_source(wb, folder, name, out)
        started, worked = time.perf_counter(), time.process_time()
        wb.linkage("claims").link(threshold=threshold)
        print(f"{time.perf_counter() - started:.1f} | {time.process_time() - worked:.1f}")
        write_links(wb, out)


if __name__ == "__main__":
    warnings.simplefilter("ignore", workbench.WorkbenchWarning)
    link(*map(Path, sys.argv[1:4]), float(sys.argv[4]), sys.argv[5:])
