import numpy as np
import pandas as pd
import pytest
from rapidfuzz.distance import OSA

from workbench.api.simulate import simulate
from workbench.errors import WorkbenchError
from workbench.simulation.noise import misspell
from workbench.simulation.settings import Settings
from workbench.simulation.world import draw_world

SMALL = {"people": 4000, "claims": 120}


@pytest.fixture(scope="module")
def benchmark(tmp_path_factory):
    folder = tmp_path_factory.mktemp("benchmark")
    simulate(folder, seed=1)
    return {path.stem: pd.read_csv(path, keep_default_na=False, na_values=[""]) for path in folder.iterdir()}


def true_entries(files, source):
    links = files["truth_links"].query("source == @source")
    entries = files[source].rename(columns={"id": "evidence_id"})
    return links.merge(entries, on="evidence_id").merge(files["truth_claims"], on="id", suffixes=("", "_true"))


def test_default_claims_are_those_of_the_benchmark_population(benchmark):
    truth = benchmark["truth_claims"]

    assert len(truth) == 3000
    assert truth["claimed_age"].min() == 100
    assert (truth["sex"] == "female").mean() == pytest.approx(0.80, abs=0.025)
    assert (truth["years_overstated"] > 0).mean() == pytest.approx(0.12, abs=0.02)
    assert set(truth["years_overstated"]) == set(range(11))
    assert truth["immigration_year"].notna().mean() == pytest.approx(0.09, abs=0.02)
    assert set(benchmark["deaths"]["birth_date"].str[:4]) == {"1898", "1899", "1900", "1901", "1902"}


@pytest.mark.parametrize(("source", "share"), [("applications", 0.75), ("graves", 0.55), ("obituaries", 0.35)])
def test_late_sources_hold_their_share_of_claims_among_three_times_as_many_others(benchmark, source, share):
    held = len(true_entries(benchmark, source))

    assert held / 3000 == pytest.approx(share, abs=0.03)
    assert len(benchmark[source]) == 4 * held


def test_a_census_misses_misspells_and_slips_at_the_stated_rates(benchmark):
    found = true_entries(benchmark, "census1920")
    present = (benchmark["truth_claims"]["immigration_year"].fillna(0) < 1920).sum()
    born = pd.to_datetime(found["true_birth_date"])
    slip = found["age"] - (1919 - born.dt.year + (born.dt.day_of_year == 1))

    assert len(found) / present == pytest.approx(0.90, abs=0.02)
    assert (found["surname"] != found["birth_surname"]).mean() == pytest.approx(0.13, abs=0.025)
    assert (slip != 0).mean() == pytest.approx(0.20, abs=0.025)
    assert slip.abs().max() == 2


def test_siblings_share_a_name_only_when_the_elder_died_first():
    people = draw_world(Settings(people=20_000, claims=10)).people
    frame = pd.DataFrame({name: getattr(people, name) for name in ("family", "given", "birth", "death")})
    pairs = frame.merge(frame, on=["family", "given"]).query("birth_x < birth_y")

    assert len(pairs) > 200
    assert (pairs["death_x"] < pairs["birth_y"]).mean() > 0.99


def test_no_simulated_ssn_was_ever_issued(benchmark):
    ssns = benchmark["deaths"]["ssn"].astype(str).str.zfill(9)

    assert set(ssns.str[3:5]) == {"00"}
    assert ssns.is_unique


def test_most_misspellings_are_one_edit():
    written = misspell(np.random.default_rng(0), np.full(4000, b"HEITZMANN"), 1.0)
    edits = pd.Series([OSA.distance("HEITZMANN", name.decode()) for name in written])

    assert (edits == 1).mean() == pytest.approx(0.77, abs=0.05)
    assert (edits == 0).mean() < 0.02


def test_true_ages_follow_the_chosen_law_and_only_the_oldest_have_evidence(tmp_path):
    made = simulate(
        tmp_path, claims=40_000, people=20_000, from_age=85, overstated=0.02, a=0.15, b=0.08, censuses=[1910]
    )
    truth = pd.read_csv(made.truth_claims)
    alive = [(truth["true_age"] >= age).sum() for age in (85, 95)]

    assert alive[1] / alive[0] == pytest.approx(np.exp(-0.15 / 0.08 * np.expm1(0.8)), abs=0.005)
    assert pd.read_csv(made.truth_links).merge(truth, on="id")["claimed_age"].min() == 100


def test_coverage_can_fall_with_age(tmp_path):
    made = simulate(tmp_path, people=40_000, claims=2000, overstated=0, foreign_born=0, coverage_decline=0.1)
    truth, links = pd.read_csv(made.truth_claims), pd.read_csv(made.truth_links)
    found = truth["id"].isin(links.query("source == 'census1910'")["id"]).groupby(truth["true_age"]).mean()

    assert found[[100, 103]].tolist() == pytest.approx([0.9, 0.6], abs=0.08)


def test_a_seed_fixes_the_files_and_another_source_changes_none_of_them(tmp_path):
    simulate(tmp_path / "a", **SMALL)
    simulate(tmp_path / "b", **SMALL, draft_cards=0.9, marriages=0.5, births=0.2)
    simulate(tmp_path / "c", **SMALL, seed=2)

    for name in ("deaths.csv", "graves.csv", "census1920.csv"):
        first, second, third = ((tmp_path / folder / name).read_bytes() for folder in "abc")
        assert first == second != third
    cards = pd.read_csv(tmp_path / "b" / "draft1918.csv")
    assert set(cards["sex"]) == {"male"}
    assert cards["birth_date"].max() <= "1900-09-12"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"overstated": 12}, "overstated: 12 is not between 0 and 1"),
        ({"people": 100}, "Ask for about"),
        ({"censuses": [1905]}, "census: '1905'"),
        ({"a": -1}, "positive hazard"),
        ({"born": "1900-"}, "both ends"),
        ({"persons": 5}, "`persons=` is not an option"),
    ],
)
def test_impossible_settings_are_refused_before_anything_is_written(tmp_path, settings, message):
    with pytest.raises(WorkbenchError, match=message):
        simulate(tmp_path / "out", **settings)

    assert not (tmp_path / "out").exists()


def test_the_command_writes_what_the_function_does(run, tmp_path):
    run("simulate", "--out", "a", "--people", 4000, "--claims", 120, "--census", 1910, "--law", "kannisto")
    simulate("b", **SMALL, censuses=[1910], law="kannisto")

    assert {file.name: file.read_bytes() for file in (tmp_path / "a").iterdir()} == {
        file.name: file.read_bytes() for file in (tmp_path / "b").iterdir()
    }
