"""Simulated populations with known truth."""

from dataclasses import fields
from pathlib import Path
from typing import Any

from workbench.api.files import File
from workbench.core.selection import Span, check_choice
from workbench.simulation.files import Simulation, write_simulation
from workbench.simulation.settings import REAL_RATES, Settings


def simulate(out: File, *, real_rates: bool = False, **settings: Any) -> Simulation:
    """Write a simulated death file, its evidence and the truth about both into the folder `out`.

    The settings are the options of `workbench simulate`, with underscores: `seed`, `people`, `claims`, `overstated`,
    `censuses` and so on. `seed=1` alone gives the benchmark population. The same settings give the same files.
    `real_rates` takes the mistakes and namesakes of real records for the settings that are not given.
    """
    for name in settings:
        check_choice("simulate", name, [field.name for field in fields(Settings)])
    if "born" in settings:
        settings["born"] = Span.of(settings["born"], "born")
    return write_simulation(Path(out), Settings(**(REAL_RATES | settings if real_rates else settings)))
