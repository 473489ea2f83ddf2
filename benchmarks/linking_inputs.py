"""Simulated files for the linking benchmarks, made in a process of their own so that the measuring one stays small.

Usage: python -m benchmarks.linking_inputs FOLDER SETTINGS_AS_JSON
Beside the simulation it writes informed.csv: the claims as a faultless chain would leave them. Each has her true birth
surname, and the parents and birthplace on her true application or obituary. census_links.csv has the true census links.
"""

import json
import sys
from pathlib import Path

import pandas as pd
import pyarrow as pa
from pyarrow import parquet

import workbench
from workbench.core.places import states_by_ssn_area

_FROM_BRIDGES = ["father_given", "mother_given", "birth_place"]


def read(folder: Path, name: str, columns: list[str] | None = None) -> pd.DataFrame:
    if (folder / f"{name}.parquet").exists():
        return pd.read_parquet(folder / f"{name}.parquet", columns=columns).astype("str")
    return pd.read_csv(folder / f"{name}.csv", usecols=columns, dtype=str, keep_default_na=False, na_values=[""])


def informed_claims(folder: Path) -> pd.DataFrame:
    claims, links = read(folder, "deaths").set_index("id"), read(folder, "truth_links")
    claims["surname"] = read(folder, "truth_claims").set_index("id")["birth_surname"]
    claims["birth_surname"] = claims["surname"]
    claims["residence"] = claims["ssn"].str[:3].map(states_by_ssn_area())
    for source in ("applications", "obituaries"):
        entries = read(folder, source, ["id", *_FROM_BRIDGES]).set_index("id")
        own = links[links["source"] == source].set_index("id")[["evidence_id"]].join(entries, on="evidence_id")
        claims = claims.combine_first(own[_FROM_BRIDGES])
    born = claims.pop("birth_date").str.split("-", expand=True).apply(pd.to_numeric).astype("Int64")
    claims[["birth_year", "birth_month", "birth_day"]] = born
    return claims.drop(columns="ssn")


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    if not (folder / "sources.csv").exists():
        workbench.simulate(folder, **json.loads(sys.argv[2]))
    for census in folder.glob("census*.parquet"):
        surnames = parquet.read_table(census, columns=["surname"], read_dictionary=["surname"])["surname"]
        distinct = pa.chunked_array([piece.dictionary for piece in surnames.chunks]).unique()
        census.with_suffix(".txt").write_text(f"{len(surnames):,} rows, {len(distinct):,} distinct surnames")
    informed_claims(folder).to_csv(folder / "informed.csv")
    links = read(folder, "truth_links")
    links[links["source"].str.startswith("census")].to_csv(folder / "census_links.csv", index=False)
