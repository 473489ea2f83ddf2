"""The published tables in fixtures/, wherever the package is installed."""

import csv
from importlib.resources import files
from pathlib import Path


def shipped_path(name: str) -> Path:
    return Path(str(files("workbench.fixtures") / name))


def shipped_rows(name: str) -> list[dict[str, str]]:
    """A small shipped CSV file as text, without loading pandas."""
    with shipped_path(name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))
