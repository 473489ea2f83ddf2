"""Running the engine's steps over partitions, here or on a Dask cluster, with checkpoints to resume from."""

import pickle
import re
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from importlib.metadata import PackageNotFoundError, version
from typing import Any, TypeAlias

from workbench.core.threads import map_in_threads
from workbench.errors import WorkbenchError
from workbench.ingest.run import Progress
from workbench.linkage.engine.base.types import Step
from workbench.linkage.evidence.partitions import ParquetPartition
from workbench.linkage.runs.cache import Checkpoints

Runner: TypeAlias = Callable[[Step, Sequence[int]], Iterator[tuple[int, Any]]]
"""Does a step's work on the partitions at these positions, and yields each position with its result."""


def _run_here(step: Step, positions: Sequence[int]) -> Iterator[tuple[int, Any]]:
    partitions = (step.source.partitions[position] for position in positions)
    return zip(positions, map_in_threads(step.work, partitions), strict=True)


@dataclass(frozen=True)
class StepExecutor:
    """The engine's executor. Only Parquet partitions are large enough to be worth a checkpoint."""

    runner: Runner
    progress: Progress | None
    checkpoints: Checkpoints | None

    def __call__(self, step: Step) -> Iterator[Any]:
        report = self.progress or (lambda _name, _share: None)
        report(step.name, 0)
        for done, result in enumerate(self._results(step), start=1):
            report(step.name, done / len(step.source.partitions))
            yield result

    def _results(self, step: Step) -> Iterator[Any]:
        large = any(isinstance(partition, ParquetPartition) for partition in step.source.partitions)
        checkpoints = self.checkpoints if large else None
        remaining = []
        for position in range(len(step.source.partitions)):
            if checkpoints and (saved := checkpoints.load(step, position)):
                yield saved[0]
            else:
                remaining.append(position)
        for position, result in self.runner(step, remaining):
            if checkpoints:
                checkpoints.save(step, position, result)
            yield result


CONNECT_SECONDS = 10
WAIT_FOR_WORKER_SECONDS = 60
_PACKAGE = "age-workbench"
_ADDRESS = re.compile(r"((tcp|tls|wss?|ucx)://)?[^/\s]+:[0-9]{1,5}|inproc://\S+")
_HINT = "Give the one that `dask scheduler` prints, like tcp://127.0.0.1:8786."
_RESUME = "No links were changed. Run the same command again to resume."


@contextmanager
def runner_at(address: str | None) -> Iterator[Runner]:
    """A runner on the scheduler at this address, or without one in this process."""
    if address is None:
        yield _run_here
        return
    if not _ADDRESS.fullmatch(address):
        raise WorkbenchError(f"scheduler: '{address}' is not an address. {_HINT}")
    try:
        import dask
        from distributed import Client
    except ImportError:
        raise WorkbenchError("`scheduler=` needs Dask. In the project's folder: pip install '.[dask]'") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise WorkbenchError(f"No Dask scheduler answers at '{address}'. {_HINT}") from error
    with client, dask.config.set({"distributed.admin.large-graph-warning-threshold": "4GB"}):
        _wait_for_a_worker(client)
        for worker, found in client.run(version, _PACKAGE, on_error="return").items():
            if isinstance(found, PackageNotFoundError) or (isinstance(found, str) and found != version(_PACKAGE)):
                has = f"version {found}" if isinstance(found, str) else "none"
                raise WorkbenchError(f"Every worker needs {_PACKAGE} {version(_PACKAGE)}, and {worker} has {has}.")
        yield partial(_run_on, client)


def _wait_for_a_worker(client: Any) -> None:
    try:
        client.wait_for_workers(1, timeout=WAIT_FOR_WORKER_SECONDS)
    except OSError as error:
        if client.status != "running":
            raise WorkbenchError(f"The connection to the Dask scheduler was lost. {_RESUME}") from error
        raise WorkbenchError(
            f"The cluster has had no worker for {WAIT_FOR_WORKER_SECONDS} seconds. "
            f"Start one with `dask worker`. {_RESUME}"
        ) from error


def _run_on(client: Any, step: Step, positions: Sequence[int]) -> Iterator[tuple[int, Any]]:
    from distributed import KilledWorker

    if not positions:
        return
    try:
        # A task rather than scattered data: the scheduler can then make it again when the worker holding it dies.
        work = client.submit(pickle.loads, pickle.dumps(step.work), pure=False)
        waiting = {
            client.submit(_apply, work, pickle.dumps(step.source.partitions[position]), pure=False): position
            for position in positions
        }
        while waiting:
            for future in _finished(client, list(waiting)):
                yield waiting.pop(future), future.result()
                future.release()
    except KilledWorker as error:
        raise WorkbenchError(
            f"Workers keep dying on a partition of '{step.source.name}', most likely for want of memory. {_RESUME}"
        ) from error
    except (CancelledError, OSError, RuntimeError) as error:
        raise WorkbenchError(f"The cluster failed during '{step.name}': {error}. {_RESUME}") from error


def _finished(client: Any, futures: list[Any]) -> Any:
    from distributed import wait

    try:
        with client.as_current():
            return wait(futures, timeout=5, return_when="FIRST_COMPLETED").done
    except TimeoutError:
        _wait_for_a_worker(client)
        return ()


def _apply(work: Any, partition: bytes) -> Any:
    return work(pickle.loads(partition))
