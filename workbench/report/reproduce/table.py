"""Every published figure that can be recomputed, beside ours, and those that cannot."""

from pathlib import Path

import pandas as pd

from workbench.errors import note, quietly
from workbench.report.reproduce.figure import NEEDS_HMD
from workbench.report.reproduce.papers import (
    HmdFolder,
    gampe_figures,
    gavrilova_figures,
    ouellette_figures,
    wilmoth_figures,
)
from workbench.report.reproduce.soa import soa_figures

_COLUMNS = ("item", "figure", "published", "ours", "difference", "status", "note")


def reproduce(hmd_folder: Path | None, every_row: bool) -> pd.DataFrame:
    hmd = HmdFolder(hmd_folder)
    papers = {
        "SOA 2018": soa_figures(hmd, every_row),
        "Gavrilova 2014": gavrilova_figures(hmd),
        "Wilmoth 1995": wilmoth_figures(hmd),
        "Gampe 2010": gampe_figures(),
        "Ouellette 2014": ouellette_figures(),
    }
    # The analyses' remarks are about the papers' data, which the user did not choose.
    with quietly():
        rows = [(paper, *(getattr(one, name) for name in _COLUMNS)) for paper, found in papers.items() for one in found]
    table = pd.DataFrame(rows, columns=["paper", *_COLUMNS])
    tally = "; ".join(f"{status}: {count}" for status, count in table["status"].value_counts().items())
    note(f"Figures by status. {tally}.")
    if (table["status"] == NEEDS_HMD).any():
        note("Some figures need the files named beside them. Get them from mortality.org and give `hmd=FOLDER`.")
    return table
