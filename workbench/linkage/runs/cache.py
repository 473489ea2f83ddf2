"""Work kept in the user's own cache, to resume a run or shorten the next. It is pickled, so no store is its place."""

import hashlib
import os
import pickle
import shutil
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from workbench.core.shipped import shipped_path
from workbench.errors import note, warn
from workbench.linkage.engine.base.types import Step
from workbench.linkage.engine.memory import Memory

_STUDIES_KEPT = 5


def _folder(name: str) -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "age-workbench" / name


@cache
def _linker() -> str:
    """Stands for the code, tables and libraries that do the work. What others did is never read."""
    package, tables = Path(__file__).parents[2], shipped_path("given_name_forms.csv").parent
    files = [*package.glob("core/**/*.py"), *package.glob("linkage/**/*.py"), *tables.glob("*.csv*")]
    libraries = [version(name) for name in ("jellyfish", "nicknames", "numpy", "pyarrow", "rapidfuzz")]
    return _digest(libraries, [(file.name, file.stat().st_size, file.stat().st_mtime_ns) for file in sorted(files)])


def _digest(*facts: object) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:32]


def _load(path: Path) -> tuple[Any] | None:
    try:
        with path.open("rb") as file:
            return (pickle.load(file),)
    except (OSError, pickle.UnpicklingError, EOFError, ImportError, AttributeError):
        return None


def _save(path: Path, work: object, loss: str) -> bool:
    unfinished = path.with_suffix(f".{os.getpid()}")
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with unfinished.open("wb") as file:
            pickle.dump(work, file, pickle.HIGHEST_PROTOCOL)
        unfinished.replace(path)
    except OSError as error:
        with suppress(OSError):
            unfinished.unlink()
        warn(f"Cannot write in {path.parent} ({error.strerror}), so {loss}.")
        return False
    return True


class StudyMemory:
    """The memory of a dataset's last run. `stamp` differs whenever what was loaded does."""

    def __init__(self, store: str, dataset: str) -> None:
        self._path = _folder("studies") / f"{_digest(_linker(), store, dataset)}.memory"
        saved = _load(self._path)
        self.stamp: str = saved[0][0] if saved else ""
        self.memory: Memory = saved[0][1] if saved else Memory()

    def save(self, fingerprint: str) -> None:
        _save(self._path, (_digest(self.stamp, fingerprint), self.memory), "the next run will repeat this one's work")
        with suppress(OSError):
            for old in sorted(self._path.parent.iterdir(), key=lambda path: -path.stat().st_mtime_ns)[_STUDIES_KEPT:]:
                old.unlink()


class Checkpoints:
    """The finished partitions of one run."""

    def __init__(self, *fingerprints: str) -> None:
        self.folder = _folder("link") / _digest(_linker(), fingerprints)
        self._writable = True
        self._announced = False

    def load(self, step: Step, position: int) -> tuple[Any] | None:
        saved = _load(self._path(step, position))
        if saved and not self._announced:
            note("Resuming an interrupted run: the partitions that it finished are not read again.")
            self._announced = True
        return saved

    def save(self, step: Step, position: int, result: Any) -> None:
        if self._writable:
            self._writable = _save(self._path(step, position), result, "this run could not be resumed if interrupted")

    def clear(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def _path(self, step: Step, position: int) -> Path:
        return self.folder / f"{_digest(step.name)}-{position}.done"
