"""Simulated populations with known truth."""

from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

from workbench.api.options import File, check_names
from workbench.core.selection import Span
from workbench.simulation.files import Simulation, write_simulation
from workbench.simulation.settings import REAL_RATES, Settings


def simulate(out: File, *, real_rates: bool = False, **settings: float | str | Span | Sequence[int]) -> Simulation:
    """Write a simulated death file, its evidence and the truth about both into the folder `out`.

    The settings are the options of `workbench simulate`, with underscores: `seed`, `people`, `claims`, `overstated`,
    `censuses` and so on. `seed=1` alone gives the benchmark population. The same settings give the same files.
    `real_rates` takes the mistakes and namesakes of real records for the settings that are not given.
    """
    check_names(settings, (field.name for field in fields(Settings)))
    given: dict[str, Any] = (REAL_RATES if real_rates else {}) | settings
    given["born"] = Span.of(given.get("born", Settings.born), "born")
    return write_simulation(Path(out), Settings(**given))
