"""An import: several files that readers see all at once or not at all, each with its provenance.

Removing what a refused or interrupted import left behind. Readers never saw any of it.
"""

import hashlib
import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
from sqlalchemy import Connection, Table, delete, insert, select, update

from workbench.core.authors import current_user
from workbench.errors import ImportRefusedError, StoreError, WorkbenchError, note, warn
from workbench.formats.reading import Reading, ReadOptions
from workbench.ingest.bad_rows import BadRows, Tolerance
from workbench.ingest.history import list_imports
from workbench.store.bulk import SHORT_BATCH_ROWS, indexes_afterwards, insert_rows, short_write
from workbench.store.store import Store
from workbench.store.tables import Base
from workbench.store.tables.base import table_of, utc_now
from workbench.store.tables.imports import Dataset, DatasetKind, ImportRun, RejectedRow, RunStatus


def clear_abandoned(store: Store, announce: bool = False) -> None:
    """Call only while holding the store's "import" lock."""
    with store.read() as connection:
        pending = select(ImportRun.key, ImportRun.file_name).where(ImportRun.status == RunStatus.PENDING.value)
        runs = connection.execute(pending).all()
    keys = [run.key for run in runs]
    for table in reversed(Base.metadata.sorted_tables) if runs else ():
        while "import_key" in table.c and _delete_some(store, table, keys):
            pass
    with store.write() as connection:
        connection.execute(delete(ImportRun).where(ImportRun.key.in_(keys)))
        used = select(ImportRun.key).where(ImportRun.dataset_key == Dataset.key).exists()
        connection.execute(delete(Dataset).where(~used))
    for run in runs if announce else ():
        note(f"An earlier import of {run.file_name} was interrupted. Its rows, which were never visible, are removed.")


def _delete_some(store: Store, table: Table, import_keys: list[int]) -> int:
    some = select(table.c.key).where(table.c.import_key.in_(import_keys)).limit(SHORT_BATCH_ROWS)
    with short_write(store) as connection:
        return connection.execute(delete(table).where(table.c.key.in_(some))).rowcount


Progress = Callable[[str, float], None]


@dataclass
class Run:
    """One file's pending import. `facts` are values for its import_run row, saved when it is published."""

    key: int
    path: Path
    facts: dict[str, int] = field(default_factory=dict)

    def count(self, what: str, rows: int) -> None:
        """Add to `added`, `changed`, `deleted`, `skipped` or `rejected`."""
        self.facts[what] = self.facts.get(what, 0) + rows


class Import:
    """The files of one import into one `target`. Get one from `importing`."""

    def __init__(
        self, store: Store, subject: str, target: str, tolerance: Tolerance, progress: Progress | None
    ) -> None:
        self.store, self.subject, self.target = store, subject, target
        self.dataset_key: int | None = None
        self.runs: list[Run] = []
        self.before_publishing: list[Callable[[Connection], None]] = []
        self._tolerance, self._progress = tolerance, progress
        self._repeated: list[int] = []
        self._only_connection: Connection | None = None

    def write(self) -> AbstractContextManager[Connection]:
        """A short transaction of this import. Use this and `read`: the store's own may not see this import's rows."""
        return nullcontext(self._only_connection) if self._only_connection else short_write(self.store)

    def read(self) -> AbstractContextManager[Connection]:
        return nullcontext(self._only_connection) if self._only_connection else self.store.read()

    def visible_keys(self) -> list[int]:
        """The target's imports that readers will see once this one is published."""
        ours = select(ImportRun.key).filter_by(subject=self.subject, target=self.target)
        with self.read() as connection:
            standing = set(connection.scalars(ours.where(ImportRun.status != RunStatus.WITHDRAWN.value)))
        return sorted(standing.union(self._repeated))

    def named_keys(self) -> list[int]:
        """The imports of the files given, new or held already."""
        return [*self._repeated, *(run.key for run in self.runs)]

    def use_dataset(self, kind: DatasetKind) -> int:
        """Find or make the dataset that `target` names."""
        with self.write() as connection:
            found = connection.execute(select(Dataset.key, Dataset.kind).where(Dataset.name == self.target)).first()
            if found and found.kind != kind:
                raise ImportRefusedError(
                    f"The dataset '{self.target}' holds {found.kind}, not {kind}. Nothing was imported. "
                    "Choose another `dataset=`."
                )
            new = insert(Dataset).values(name=self.target, kind=kind.value).returning(Dataset.key)
            self.dataset_key = int(found.key if found else connection.execute(new).scalar_one())
        return self.dataset_key

    def begin(self, path: Path, layout: str, options: ReadOptions | None = None, **settings: object) -> Run | None:
        """Start on a file, or return None where the store has it already under the same options and settings."""
        chosen = {name: value for name, value in ({} if options is None else asdict(options)).items() if value}
        chosen.pop("layout", None)
        chosen = json.loads(
            json.dumps(chosen | {name: value for name, value in settings.items() if value}, default=str)
        )
        identity = {"subject": self.subject, "target": self.target, "sha256": _sha256(path), "layout": layout}
        with self.write() as connection:
            if self._is_repeat(connection, path, identity, chosen):
                return None
            values = {"dataset_key": self.dataset_key, "file_name": path.name, "options": chosen, **identity}
            values |= {"status": RunStatus.PENDING.value, "author": current_user(), "imported_at": utc_now()}
            key = connection.execute(insert(ImportRun).values(values).returning(ImportRun.key)).scalar_one()
        self.runs.append(Run(key, path))
        return self.runs[-1]

    def _is_repeat(self, connection: Connection, path: Path, identity: Mapping[str, str], options: object) -> bool:
        """An undone import comes back, with the judgements on its rows, if nothing was built on its absence."""
        runs = connection.execute(
            select(ImportRun).filter_by(subject=self.subject, target=self.target).order_by(ImportRun.key.desc())
        ).all()
        live = [run for run in runs if run.status != RunStatus.WITHDRAWN]
        for run in (
            run for run in (*live, *runs) if (run.sha256, run.layout) == (identity["sha256"], identity["layout"])
        ):
            if run.options == options and run in live:
                note(f"{path.name} is already in '{self.target}' as import {run.key}; nothing was added.")
            elif (
                run.options == options and not run.changed + run.deleted and all(other.key < run.key for other in live)
            ):
                note(f"{path.name} is import {run.key}, which had been undone; it is back with its links and scores.")
            else:
                continue
            self._repeated.append(run.key)
            return True
        if twin := next((run for run in live if run.sha256 == identity["sha256"]), None):
            warn(
                f"{path.name} is also import {twin.key}, read with other options. Rows that both take now count "
                f"twice; if this one replaces it, run `workbench import undo {twin.key}`."
            )
        return False

    def good_rows(self, run: Run, reading: Reading) -> Iterator[pa.Table]:
        """The file's batches. Bad rows are stored as they pass, and too many of them refuse the whole import."""
        bad = BadRows(run.path, self._tolerance)
        for batch in reading.batches():
            bad.add(batch)
            if batch.rejected:
                self.insert(run, table_of(RejectedRow), pd.DataFrame(batch.rejected), counted_as="rejected")
            yield batch.rows
            if self._progress:
                self._progress(run.path.name, batch.share_read)
        bad.finish(f"`workbench import rejected {run.key}` lists them.")

    def insert(self, run: Run, table: Table, rows: pa.Table | pd.DataFrame, counted_as: str | None = "added") -> None:
        """Store rows, in a table with an `import_key` column, as this run's."""
        if isinstance(rows, pd.DataFrame):
            rows = pa.Table.from_pandas(rows, preserve_index=False)
        rows = rows.append_column("import_key", pa.repeat(run.key, rows.num_rows))
        for start in range(0, rows.num_rows, SHORT_BATCH_ROWS):
            with self.write() as connection:
                insert_rows(connection, table, rows.slice(start, SHORT_BATCH_ROWS))
        if counted_as:
            run.count(counted_as, rows.num_rows)

    def summary(self) -> pd.DataFrame:
        """Once published: a row for each file, as `list_imports` gives it, with nothing added by a repeated one."""
        listed = list_imports(self.store)
        listed.loc[listed["import"].isin(self._repeated), ["added", "changed", "deleted", "skipped", "rejected"]] = 0
        mine = listed[listed["import"].isin(self.named_keys())]
        return mine.drop(columns=["subject", "status", "author", "imported_at", "sha256", "options"]).reset_index(
            drop=True
        )

    @contextmanager
    def _in_one_transaction(self, table: Table) -> Iterator[None]:
        with self.store.write() as self._only_connection, indexes_afterwards(self._only_connection, table):
            yield

    def _publish(self) -> None:
        with self.write() as connection:
            for step in self.before_publishing:
                step(connection)
            facts: dict[int, dict[str, Any]] = {key: {"withdrawn_at": None} for key in self._repeated}
            for key, values in (facts | {run.key: run.facts for run in self.runs}).items():
                published = update(ImportRun).where(ImportRun.key == key).values(status=RunStatus.PUBLISHED.value)
                connection.execute(published.values(**values))


@contextmanager
def importing(
    store: Store,
    subject: str,
    target: str,
    tolerance: Tolerance | None = None,
    progress: Progress | None = None,
    first_load_of: Table | None = None,
) -> Iterator[Import]:
    """Create the store if need be, wait for other imports, and publish when the block ends without an error.

    `subject` says what is imported ("deaths", "evidence") and `target` names the dataset, source or table.
    If `first_load_of` is an empty SQLite table, the import is one transaction and builds its indexes at the end.
    """
    if not target.strip():
        raise WorkbenchError(f"The {subject} need a name to be imported under.")
    store.open(create=True)
    job = Import(store, subject, target, tolerance or Tolerance(), progress)
    with store.exclusive("import"):
        clear_abandoned(store, announce=True)
        try:
            with ExitStack() as stack:
                if first_load_of is not None and store.path and _is_empty(store, first_load_of):
                    stack.enter_context(job._in_one_transaction(first_load_of))
                yield job
                job._publish()
        except Exception:
            # A store that cannot be written now is tidied by the next import.
            with suppress(StoreError):
                clear_abandoned(store)
            raise


def _is_empty(store: Store, table: Table) -> bool:
    with store.read() as connection:
        return connection.execute(select(table).limit(1)).first() is None


def _sha256(path: Path) -> str:
    """Of a file, or of a folder's files in the order of their names."""
    digest = hashlib.sha256()
    for part in sorted(file for file in path.rglob("*") if file.is_file()) if path.is_dir() else [path]:
        with part.open("rb") as file:
            hashlib.file_digest(file, lambda: digest)
    return digest.hexdigest()
