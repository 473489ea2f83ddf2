"""A changed study repeats only the searches that the change bears on, and gets the links of a fresh run."""

import pickle
from pathlib import Path

import pandas as pd
import pytest
from sqlalchemy import func, select

import workbench
from workbench.linkage.engine import source_pass
from workbench.linkage.engine.encoding import lexicon, neighbours
from workbench.store.tables.evidence import Link


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    workbench.simulate(
        folder, seed=3, people=5000, claims=200, censuses=[1910, 1920], real_rates=True, rare_surnames=0.3
    )
    deaths = pd.read_csv(folder / "deaths.csv", dtype=str)
    deaths[5:].to_csv(folder / "most.csv", index=False)
    deaths[:5].to_csv(folder / "few.csv", index=False)
    return folder


@pytest.fixture
def asked(monkeypatch):
    """For each pass that reads its source, the number of claims that it looks for."""
    numbers, plan_search = [], source_pass.plan_search
    monkeypatch.setattr(
        source_pass, "plan_search", lambda *given: numbers.append(given[1].sum()) or plan_search(*given)
    )
    return numbers


@pytest.fixture
def linked(wb, files):
    wb.import_deaths(files / "most.csv", "d")
    wb.evidence.import_files(files / "applications.csv", source="applications", kind="ss-application")
    wb.evidence.import_files(files / "census1920.csv", source="1920", kind="census", date=1920, parquet="prepared")
    wb.linkage("d").link()
    return wb.linkage("d")


def everything(wb, **options):
    """Link, and return every candidate with its explanation, the outcomes and the model."""
    linkage = wb.linkage("d")
    linkage.link(**options)
    last = select(Link.weights).where(Link.run_key == select(func.max(Link.run_key)).scalar_subquery())
    with wb._store.read() as connection:
        weights = connection.scalars(last.order_by(Link.key)).all()
    return linkage.links().to_csv(), weights, linkage.outcomes().to_csv(), linkage.model()


@pytest.mark.slow
def test_an_unchanged_study_reads_no_source_again(wb, linked, asked):
    steps = []
    linked.link(progress=lambda step, share: steps.append(step))

    assert asked == []
    assert steps == ["Storing the links"]


@pytest.mark.slow
def test_only_added_claims_are_searched_for(wb, files, linked, asked, forget):
    wb.import_deaths(files / "few.csv", "d")

    again, searched = everything(wb), list(asked)

    assert searched[0] == 5
    assert max(searched) < 15
    forget()
    assert again == everything(wb)
    assert max(asked) == 200


@pytest.mark.slow
@pytest.mark.parametrize(("name", "kind"), [("graves", "grave"), ("census1910", "census")])
def test_an_added_source_gives_the_links_of_a_fresh_run(wb, files, linked, asked, forget, name, kind):
    wb.evidence.import_files(files / f"{name}.csv", source=name, kind=kind)

    again, searched = everything(wb, year_assisted=True), sum(asked)

    forget()
    assert again == everything(wb, year_assisted=True)
    assert searched < sum(asked) - searched


@pytest.mark.slow
def test_decisions_removals_and_equivalents_are_heeded(wb, files, linked, write, forget):
    first = linked.links(source="1920", status="accepted").iloc[0]
    names = pd.read_csv(files / "census1920.csv")["surname"].value_counts().index
    same = write("same.csv", f"kind,name,same_as\nsurname,{names[0]},{names[1]}\n")
    changes = [
        (lambda: linked.decide(first["id"], "1920", first["evidence_id"], accept=False, reason="another family"), {}),
        (lambda: None, {"sex": "female"}),
        (lambda: None, {"sources": ["1920"]}),
        (lambda: None, {"equivalents": same}),
    ]
    for change, options in changes:
        change()
        again = everything(wb, **options)
        forget()
        assert again == everything(wb, **options)


def test_ssns_still_agree_though_none_is_remembered(wb, write, tmp_path):
    people = "id,given_name,surname,ssn\n1,Stella,Novak,900-00-1234\n2,Ezra,Quimby,900-00-5678\n"
    wb.import_deaths(write("deaths.csv", "id,given_name,surname,ssn,age\n1,Stella,Novak,900-00-1234,101\n"), "d")
    wb.evidence.import_files(write("apps.csv", people), source="apps", kind="ss-application")
    first = everything(wb)

    assert everything(wb) == first
    assert '"field":"ssn","claim":"(not shown)","entry":"(not shown)","agreement":"exact"' in first[1][0]
    [saved] = Path(tmp_path).glob("cache/**/*.memory")
    _, memory = pickle.loads(saved.read_bytes())
    assert [found.shortlist.entries["ssn"].tolist() for found in memory.searches.values()] == [[1]]


def test_a_damaged_memory_is_passed_over(wb, linked, tmp_path):
    expected = everything(wb)
    [saved] = Path(tmp_path).glob("cache/**/*.memory")
    saved.write_bytes(saved.read_bytes()[:5000])

    assert everything(wb) == expected


def test_like_names_found_a_few_at_a_time_give_the_same_links(wb, linked, monkeypatch, forget):
    expected = everything(wb)
    forget()
    monkeypatch.setattr(lexicon, "_COMPARISONS_AT_ONCE", 100_000)
    monkeypatch.setattr(neighbours, "_PAIRS_AT_ONCE", 50)

    assert everything(wb) == expected
