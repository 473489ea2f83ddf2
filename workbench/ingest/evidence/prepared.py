"""Evidence prepared as a folder of Parquet partitions, with a manifest that fingerprints them."""

import hashlib
import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass
from pathlib import Path

import pyarrow as pa
from pyarrow import parquet

from workbench.core.threads import map_in_threads
from workbench.errors import ImportRefusedError
from workbench.ingest.evidence.written_cells import without_repeats

PARTITION_ROWS = 500_000
MANIFEST = "_prepared.json"
MOSTLY_DISTINCT = ("id", "line", "household", "written")
_PARTS = "part-*-*.parquet"


@dataclass(frozen=True)
class Part:
    name: str
    sha256: str
    entries: int


@dataclass(frozen=True)
class Manifest:
    """`made_from` stands for the files that were read and the options they were read with."""

    kind: str
    date: str | None
    made_from: str
    parts: list[Part]


def is_prepared(path: Path) -> bool:
    return (path / MANIFEST).is_file()


def read_manifest(folder: Path) -> Manifest:
    try:
        held = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
        parts = [Part(Path(part["name"]).name, str(part["sha256"]), int(part["entries"])) for part in held["parts"]]
        return Manifest(str(held["kind"]), held["date"] and str(held["date"]), held["made_from"], parts)
    except (ValueError, KeyError, TypeError):
        raise ImportRefusedError(f"{folder / MANIFEST} is damaged. Prepare the folder again with `parquet=`.") from None


def write_manifest(folder: Path, manifest: Manifest) -> None:
    unfinished = folder / f"{MANIFEST}.unfinished"
    unfinished.write_text(json.dumps(asdict(manifest), indent=1), encoding="utf-8")
    unfinished.replace(folder / MANIFEST)


def make_room(folder: Path, made_from: str) -> None:
    """Only the remains of an interrupted preparation, or the same evidence prepared before, may be written over."""
    folder.mkdir(parents=True, exist_ok=True)
    ours = {*folder.glob(_PARTS), *folder.glob(f"{MANIFEST}*")}
    if is_prepared(folder) and read_manifest(folder).made_from == made_from:
        return
    if is_prepared(folder) or set(folder.iterdir()) - ours:
        raise ImportRefusedError(f"{folder} holds other files. Nothing was imported. Give `parquet=` a new folder.")
    for remains in ours:
        remains.unlink()


def write_parts(
    folder: Path, number: int, batches: Iterable[pa.Table], finish: Callable[[pa.Table], pa.Table]
) -> list[Part]:
    """The partitions of the `number`th file. Each is finished and written while the next is read."""

    def write(numbered: tuple[int, pa.Table]) -> Part:
        path, rows = folder / f"part-{number:03}-{numbered[0]:05}.parquet", without_repeats(finish(numbered[1]))
        repeating = [name for name in rows.flatten().column_names if name.split(".")[-1] not in MOSTLY_DISTINCT]
        parquet.write_table(
            rows,
            path,
            compression="zstd",
            use_dictionary=repeating,
            write_statistics=False,
            column_encoding={"line": "DELTA_BINARY_PACKED"},
        )
        return Part(path.name, str(file_sha256(path)), len(rows))

    return list(map_in_threads(write, enumerate(_regrouped(batches)), threads=1))


def _regrouped(batches: Iterable[pa.Table]) -> Iterator[pa.Table]:
    waiting = None
    for batch in batches:
        waiting = batch if waiting is None else pa.concat_tables([waiting, batch])
        while len(waiting) >= PARTITION_ROWS:
            yield waiting.slice(0, PARTITION_ROWS)
            waiting = waiting.slice(PARTITION_ROWS)
    if waiting is not None and len(waiting):
        yield waiting


def file_sha256(path: Path) -> str | None:
    """None for a file that is not there."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except FileNotFoundError:
        return None


def fingerprint(sha256s: Iterable[str]) -> str:
    """Of a whole source, from those of its partitions in order."""
    return hashlib.sha256("".join(sha256s).encode()).hexdigest()
