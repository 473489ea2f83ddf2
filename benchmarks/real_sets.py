"""The real records with known links: their files, the workbench run on them as a user would run it, and the judging.

Every linker gives a frame of candidates: source, left_id, right_id, probability and accepted.
"""

import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

import workbench

PAIR = ["source", "left_id", "right_id"]
_ID_NAMES = {"id": "left_id", "evidence_id": "right_id"}


@dataclass(frozen=True)
class Source:
    """A source with no kind is not imported, but compared by `match`."""

    file: str
    kind: str | None = None
    date: str | None = None

    @property
    def name(self) -> str:
        return Path(self.file).stem


@dataclass(frozen=True)
class RealSet:
    """Files are named from the folder of real sets. Unless `complete`, only left rows with a known link are judged."""

    title: str
    left: str
    sources: tuple[Source, ...]
    truth: str
    complete: bool = True
    use_birth_year: bool = False
    threshold: float = 0.9


SETS = {
    "union-army": RealSet(
        "Union Army",
        "union_army/claims.csv",
        (Source("union_army/census1900.csv", "census", "1900"),),
        "union_army/truth.csv",
    ),
    "iowa": RealSet(
        "Iowa", "iowa_1915.csv", (Source("iowa_1940.csv"),), "iowa_truth.csv", use_birth_year=True, threshold=0.5
    ),
    "cape": RealSet("Cape", "cape/left.csv", (Source("cape/right.csv"),), "cape/truth.csv", complete=False),
    "soure": RealSet(
        "Soure",
        "soure/burials.csv",
        (Source("soure/baptisms.csv", "baptism"), Source("soure/marriages.csv", "marriage")),
        "soure/truth.csv",
        complete=False,
    ),
    "sondondo": RealSet(
        "Sondondo (model-labelled)",
        "sondondo/burials.csv",
        (Source("sondondo/baptisms.csv", "baptism"),),
        "sondondo/rule_links.csv",
        complete=False,
    ),
    "dutch-births": RealSet(
        "Dutch tree, ages and births",
        "dutch_tree/deaths_age.csv",
        (Source("dutch_tree/births.csv", "birth"),),
        "dutch_tree/truth.csv",
    ),
    "dutch-baptisms": RealSet(
        "Dutch tree, baptisms",
        "dutch_tree/deaths_birth_date.csv",
        (Source("dutch_tree/baptisms.csv", "baptism"),),
        "dutch_tree/truth.csv",
    ),
}


@dataclass(frozen=True)
class Accuracy:
    """Counts of links: those judged, those of them that are right, and those known. With none, precision is NaN."""

    found: int
    right: int
    known: int

    @property
    def precision(self) -> float:
        return self.right / self.found if self.found else float("nan")

    @property
    def recall(self) -> float:
        return self.right / self.known

    @property
    def f1(self) -> float:
        return 2 * self.right / (self.found + self.known)


def read(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, dtype=str, keep_default_na=False, na_values=[""])


def known_links(real: RealSet, folder: Path) -> pd.DataFrame:
    truth = read(folder / real.truth).rename(columns=_ID_NAMES)
    return truth.assign(source=truth.get("source", real.sources[0].name))[PAIR]


def workbench_links(real: RealSet, folder: Path) -> pd.DataFrame:
    """Public calls only. An import is told the source's kind and date, and `link` is told nothing."""
    with warnings.catch_warnings(action="ignore", category=workbench.WorkbenchWarning):
        links = _linked(real, folder) if real.sources[0].kind else _matched(real, folder)
    return links.assign(accepted=links["status"] == "accepted")[[*PAIR, "probability", "accepted"]]


def _matched(real: RealSet, folder: Path) -> pd.DataFrame:
    [source] = real.sources
    files = folder / real.left, folder / source.file
    pairs = workbench.match(*files, use_birth_year=real.use_birth_year, threshold=real.threshold, details=True)
    return pairs.assign(source=source.name)


def _linked(real: RealSet, folder: Path) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as scratch, workbench.connect(f"{scratch}/store.db") as wb:
        wb.import_deaths(folder / real.left, dataset="claims")
        for source in real.sources:
            wb.evidence.import_files(folder / source.file, source=source.name, kind=str(source.kind), date=source.date)
        wb.linkage("claims").link()
        return wb.linkage("claims").links().rename(columns=_ID_NAMES)


def exact_links(real: RealSet, folder: Path) -> pd.DataFrame:
    """Pairs with the same given name and surname, but for case and spacing, that nobody else in either file has."""
    left = _unique_names(folder / real.left)
    pairs = pd.concat(
        left.merge(_unique_names(folder / source.file), on=["given_name", "surname"]).assign(source=source.name)
        for source in real.sources
    )
    return pairs.rename(columns={"id_x": "left_id", "id_y": "right_id"})[PAIR].assign(probability=1.0, accepted=True)


def _unique_names(path: Path) -> pd.DataFrame:
    names = read(path).set_index("id")[["given_name", "surname"]].dropna()
    for column in names:
        names[column] = names[column].str.upper().str.split().str.join(" ")
    return names.drop_duplicates(keep=False).reset_index()


def judged(real: RealSet, folder: Path, links: pd.DataFrame) -> pd.DataFrame:
    """The candidates that can be judged, with a column `right`."""
    truth = known_links(real, folder)
    links = links if real.complete else links[links["left_id"].isin(truth["left_id"])]
    return links.assign(right=pd.MultiIndex.from_frame(links[PAIR]).isin(pd.MultiIndex.from_frame(truth)))


def accuracy(real: RealSet, folder: Path, links: pd.DataFrame, above: float | None = None) -> Accuracy:
    """Of the accepted links, or of all candidates `above` a probability."""
    links = judged(real, folder, links)
    chosen = links[links["accepted"] if above is None else links["probability"] > above]
    return Accuracy(len(chosen), int(chosen["right"].sum()), len(known_links(real, folder)))


def calibration(real: RealSet, folder: Path, links: pd.DataFrame) -> pd.DataFrame:
    """For each band of 0.2 that has candidates: the mean `stated` probability, the share `right` and the `count`."""
    links = judged(real, folder, links)
    bands = (links["probability"] * 5 // 1).clip(upper=4).map(lambda band: f"{band / 5:.1f}-{(band + 1) / 5:.1f}")
    return links.groupby(bands.rename("band")).agg(
        stated=("probability", "mean"), right=("right", "mean"), count=("right", "size")
    )
