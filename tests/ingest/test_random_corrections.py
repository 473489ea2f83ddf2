"""Random imports, replacements, updates, merges, scores and undos, beside a model of who exists and who was scored."""

import random
from collections import Counter
from dataclasses import dataclass, field

import pytest

from tests.death_files import dmf_line, write_lines
from workbench.errors import WorkbenchError

NAMES = {"QUILL": "EDNA", "VARGA": "CORA", "YARROW": "OPAL", "GORSKI": "IONE", "PELLAM": "RUTH", "JESSOP": "MAUD"}
BORN = 1890


@dataclass
class File:
    """`people` gives each surname's birth year, which in an update is None for a deletion."""

    name: str
    kind: str
    people: dict
    series: int
    replaces: "File | None" = None
    number: int = 0
    stands: bool = True


@dataclass
class Model:
    wb: object
    rng: random.Random
    files: list = field(default_factory=list)
    scores: dict = field(default_factory=dict)
    documents: set = field(default_factory=set)
    # Those whose birth year some file changed, or whom one deleted: their scores may rightly be stale.
    revised: set = field(default_factory=set)
    log: list = field(default_factory=list)

    def standing(self, *kinds):
        return [file for file in self.files if file.stands and (not kinds or file.kind in kinds)]

    def expected(self):
        """Each person's possible birth years: one for each list that has them."""
        years = {}
        for file in self.standing("ids", "lines"):
            for name, year in file.people.items():
                years.setdefault(name, set()).add(year)
        master = {}
        for file in self.standing("dmf") + self.standing("update"):
            master |= file.people
        for name, year in master.items():
            if year:
                years.setdefault(name, set()).add(year)
        return years

    def records(self):
        if not self.standing():
            return []
        try:
            return self.wb.cohort("d").records(details=True).to_dict("records")
        except WorkbenchError:
            return []

    def load(self, kind, people, replaces=None):
        series = replaces.series if replaces else len(self.files)
        file = File(f"file{len(self.files)}", kind, people, series, replaces)
        self.revised |= {name for name, year in people.items() if year != BORN}
        write_lines(file.name, *self.lines(file))
        summary = self.wb.import_deaths(file.name, "d", replace=replaces and replaces.number)
        file.number = int(summary["import"].item())
        self.files.append(file)
        if replaces:
            replaces.stands = False

    def lines(self, file):
        """Everyone has the same dates, so only names tell them apart. A file's name makes its bytes its own."""
        if file.kind in ("dmf", "update"):
            for name, year in file.people.items():
                change = " " if file.kind == "dmf" else "C" if year else "D"
                ssn = f"90000000{list(NAMES).index(name)}"
                yield dmf_line(ssn, name, NAMES[name], f"0301{year or BORN}", "06201995", change) + file.name
            return
        yield f"{'id' if file.kind == 'ids' else 'shelf'},given_name,surname,birth_date,death_date,{file.name}"
        for name, year in file.people.items():
            yield f"{file.series}{name.lower()},{NAMES[name]},{name},{year}-03-01,1995-06-20,"

    def some_people(self):
        return dict.fromkeys(self.rng.sample(list(NAMES), self.rng.randint(2, 5)), BORN)

    def add_list(self):
        kind = self.rng.choice(["ids", "lines", *([] if self.standing("dmf", "update") else ["dmf"])])
        people = self.some_people()
        self.load(kind, people)
        return set(people)

    def replace(self):
        if not (lists := self.standing("ids", "lines", *([] if self.standing("update") else ["dmf"]))):
            return set()
        old = self.rng.choice(lists)
        people = {name: old.people.get(name, BORN) for name in self.some_people()}
        if self.rng.random() < 0.3:
            people[self.rng.choice(list(people))] += 1
        self.load(old.kind, people, old)
        return people.keys() - old.people.keys()

    def update(self):
        if not self.standing("dmf"):
            return set()
        name = self.rng.choice(list(NAMES))
        self.load("update", {name: self.rng.choice([None, BORN, BORN + 1])})
        return {name}

    def undo(self):
        """Updates go newest first, and before the file that they update."""
        updates = self.standing("update")
        if not (choices := self.standing("ids", "lines") + (updates[-1:] or self.standing("dmf"))):
            return set()
        file = self.rng.choice(choices)
        self.wb.undo_import(file.number)
        file.stands = False
        if file.replaces:
            file.replaces.stands = True
            return file.replaces.people.keys() - file.people.keys()
        return set(file.people) if file.kind == "update" else set()

    def import_again(self):
        busy = {file.series for file in self.standing()}
        if not (gone := [file for file in self.files if file.kind in ("ids", "lines") and file.series not in busy]):
            return set()
        file = self.rng.choice(gone)
        number = int(self.wb.import_deaths(file.name, "d")["import"].item())
        if number == file.number:
            file.stands, file.replaces = True, None
        else:
            self.files.append(File(file.name, file.kind, file.people, file.series, None, number))
        return set(file.people)

    def score(self):
        if records := self.records():
            record, score = self.rng.choice(records), self.rng.choice([1, 2, 3])
            self.wb.validation("d").set_score(record["id"], score, validator="ada", reason=record["surname"])
            self.scores.setdefault(record["surname"], []).append((record["birth_year"], score))
        return set()

    def type_document(self):
        if records := self.records():
            record = self.rng.choice(records)
            self.wb.linkage("d").add_document(record["id"], kind="grave", citation="a stone", reason=record["surname"])
            self.documents.add(record["surname"])
        return set()

    def merge(self, newcomers):
        """Only somebody who has just come into a list may count twice, until the user merges the two."""
        while twice := [name for name, n in Counter(row["surname"] for row in self.records()).items() if n > 1]:
            assert set(twice) <= newcomers, self.log
            first, second = self.rng.sample([row["id"] for row in self.records() if row["surname"] == twice[0]], 2)
            self.wb.linkage("d").merge(first, second)

    def check(self):
        records, expected = self.records(), self.expected()
        assert sorted(row["surname"] for row in records) == sorted(expected), self.log
        for row in records:
            name, given = row["surname"], self.scores.get(row["surname"], [])
            assert row["birth_year"] in expected[name], self.log
            if row["score"]:
                assert (row["birth_year"], row["score"]) in given, self.log
            if name not in self.revised:
                assert (row["score"] or None) == (given[-1][1] if given else None), self.log
        if records:
            decisions = self.wb.linkage("d").decisions()
            owners = {row["id"]: row["surname"] for row in records}
            assert decisions["id"].map(owners).tolist() == decisions["reason"].tolist(), self.log
            assert set(decisions["reason"]) >= (self.documents - self.revised) & set(expected), self.log


ACTIONS = {"add_list": 2, "replace": 4, "update": 2, "undo": 4, "import_again": 2, "score": 4, "type_document": 1}


def play(wb, seed, steps):
    model = Model(wb, random.Random(seed))
    for action in ["add_list", "score", *model.rng.choices(list(ACTIONS), list(ACTIONS.values()), k=steps)]:
        model.log.append(action)
        model.merge(getattr(model, action)())
        model.check()
    assert wb.check()["passed"].all()
    return model


@pytest.mark.slow
@pytest.mark.parametrize("seed", [9, 25])
def test_nobody_counts_twice_and_no_judgement_is_lost_or_changes_owner(any_wb, seed):
    model = play(any_wb, seed, 25)

    assert model.scores
    assert any(file.replaces for file in model.files)
