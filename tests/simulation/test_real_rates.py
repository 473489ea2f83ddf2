"""The rates expected are those of true links in the Union Army and Iowa files; see docs/methods/simulation.md."""

import pandas as pd
import pytest

from workbench.api.simulate import simulate
from workbench.core.shipped import shipped_path

SMALL = {"people": 4000, "claims": 120}


def simulated(folder, **settings):
    simulate(folder, **settings)
    return {path.stem: pd.read_csv(path, keep_default_na=False, na_values=[""]) for path in folder.iterdir()}


@pytest.fixture(scope="module")
def real(tmp_path_factory):
    settings = {"people": 120_000, "claims": 6000, "women": 0.5, "baptisms": 0.8, "age_only": 0.4, "marriages": 0.5}
    return simulated(tmp_path_factory.mktemp("real"), real_rates=True, censuses=[1900, 1910, 1940], **settings)


def true_pairs(files, source):
    """Each claim beside its truth and, in columns ending `_entry`, its true entry."""
    links = files["truth_links"].query("source == @source").rename(columns={"evidence_id": "id_entry"})
    claims = files["deaths"].merge(files["truth_claims"].drop(columns=["sex", "death_date"]), on="id")
    return claims.merge(links, on="id").merge(files[source].add_suffix("_entry"), on="id_entry")


def same_one_more(years):
    return years.abs().clip(upper=2).value_counts(normalize=True).sort_index().tolist()


def test_census_ages_are_out_as_often_and_as_far_as_the_veterans(real):
    pairs = true_pairs(real, "census1940")
    born = pd.to_datetime(pairs["true_birth_date"])
    slip = pairs["age_entry"] - (1940 - born.dt.year - (born.dt.strftime("%m-%d") > "04-01"))

    assert same_one_more(slip) == pytest.approx([0.64, 0.19, 0.17], abs=0.02)
    assert (slip.abs() >= 10).mean() == pytest.approx(0.02, abs=0.007)
    assert real["census1900"]["age"].min() == 0
    assert real["marriages"]["age"].min() == 16


def test_two_censuses_can_differ_as_those_of_iowa_do(tmp_path):
    files = simulated(tmp_path, people=120_000, claims=6000, women=0.5, censuses=[1920, 1940], age_slips=0.22)
    both = true_pairs(files, "census1920").merge(true_pairs(files, "census1940"), on=["id", "true_birth_date"])
    both = both[both["true_birth_date"].str[5:] > "04-01"]

    assert same_one_more(both["age_entry_y"] - both["age_entry_x"] - 20) == pytest.approx([0.62, 0.3, 0.08], abs=0.025)


def test_middle_initials_and_birthplaces_differ_as_the_veterans_do(real):
    pairs = pd.concat(true_pairs(real, source) for source in ("census1900", "census1910", "census1940"))
    initials = pairs[["middle_name", "middle_name_entry"]].dropna()

    assert (initials["middle_name"] != initials["middle_name_entry"]).mean() == pytest.approx(0.125, abs=0.015)
    assert (pairs["birth_place"] != pairs["birth_place_entry"]).mean() == pytest.approx(0.10, abs=0.015)


def test_three_forenames_are_dropped_and_reordered_between_records(tmp_path):
    files = simulated(tmp_path, people=40_000, claims=1500, three_forenames=1, given_name_errors=0, censuses=[1920])
    pairs = true_pairs(files, "census1920")
    names = list(zip(pairs["given_name"].str.split(), pairs["given_name_entry"].str.split(), strict=True))
    whole = [(left, right) for left, right in names if len(left) == len(right) == 3]

    assert len(whole) / len(names) == pytest.approx(0.6**2, abs=0.04)
    assert all(set(left) == set(right) and len(set(left)) == 3 for left, right in whole)
    assert sum(left != right for left, right in whole) / len(whole) == pytest.approx(0.29, abs=0.06)
    assert sum(left[0] != right[0] for left, right in names) / len(names) == pytest.approx(0.18, abs=0.03)
    assert pairs["middle_name_entry"].isna().all()


def test_only_the_chosen_share_have_several_forenames(real):
    assert real["census1910"]["given_name"].str.contains(" ").mean() == pytest.approx(0.06 * 0.9, abs=0.005)


def test_fathers_and_sons_of_one_name_are_counted_a_generation_apart(tmp_path):
    faultless = {"surname_errors": 0, "given_name_errors": 0, "age_slips": 0, "census_coverage": 1, "foreign_born": 0}
    files = simulated(tmp_path, women=0, claims=2000, juniors=0.3, censuses=[1910, 1950], **faultless)
    young, old = files["census1910"], files["census1950"]
    namesakes = young.merge(young, on=["household", "given_name", "surname"]).query("age_x - age_y >= 20")
    boys = young.query("sex == 'male' and age < 20")
    men = true_pairs(files, "census1950")
    fathered = old.query("given_name == father_given").rename(columns={"residence": "residence_entry"})
    sons = men.merge(fathered, on=["given_name", "surname", "residence_entry"])
    sons = sons[(sons["age_entry"] - sons["age"]).between(20, 40)]

    assert namesakes["father_given_x"].isna().all()
    assert (namesakes["father_given_y"] == namesakes["given_name"]).mean() == pytest.approx(0.92, abs=0.02)
    assert namesakes["household"].nunique() / boys["household"].nunique() == pytest.approx(0.3, abs=0.04)
    assert (men["given_name"] == men["given_name_entry"]).all()
    # Nine men in ten marry, and 92% of households name the father.
    assert sons["id_x"].nunique() / len(men) == pytest.approx(0.3 * 0.9 * 0.92, abs=0.03)


def test_a_death_gives_either_a_birth_date_or_the_claimed_age(real):
    deaths = real["deaths"]

    assert deaths["age"].notna().mean() == pytest.approx(0.4, abs=0.02)
    assert deaths["age"].notna().equals(deaths["birth_date"].isna())
    assert (deaths["age"] == real["truth_claims"]["claimed_age"]).sum() == deaths["age"].count()


def test_a_baptism_gives_only_its_own_date_shortly_after_the_true_birth(real):
    pairs = true_pairs(real, "baptisms")
    days = (pd.to_datetime(pairs["event_date_entry"]) - pd.to_datetime(pairs["true_birth_date"])).dt.days

    assert real["sources"].set_index("source").loc["baptisms", "kind"] == "baptism"
    assert not {"birth_date", "age"} & set(real["baptisms"])
    assert len(pairs) / real["truth_claims"]["immigration_year"].isna().sum() == pytest.approx(0.8, abs=0.02)
    assert days.min() == 0
    assert days.mean() == pytest.approx(6.5, abs=0.5)
    assert days.max() <= 60


def test_a_mistake_that_is_turned_on_changes_only_its_own_column(tmp_path):
    plain = simulated(tmp_path / "a", **SMALL)
    erring = simulated(tmp_path / "b", **SMALL, age_blunders=0.2, initial_errors=0.2, birth_place_errors=0.2)
    changed = plain["census1920"].compare(erring["census1920"]).columns.get_level_values(0)

    assert set(changed) == {"age", "middle_name", "birth_place"}
    assert plain["truth_links"].equals(erring["truth_links"])


def test_a_setting_that_is_given_outranks_the_real_rates(run, tmp_path):
    run("simulate", "--out", "a", "--people", 4000, "--claims", 120, "--real-rates", "--age-slips", 0.2, "--juniors", 0)
    simulate("b", **SMALL, age_blunders=0.134, initial_errors=0.09, birth_place_errors=0.1, three_forenames=0.06)

    assert (tmp_path / "a" / "census1920.csv").read_bytes() == (tmp_path / "b" / "census1920.csv").read_bytes()


def test_bystanders_fill_the_censuses_in_whole_households_and_change_no_claim(tmp_path):
    alone = simulated(tmp_path / "a", **SMALL)
    crowded = simulated(tmp_path / "b", **SMALL, bystanders=36_000)
    census, pairs = crowded["census1920"], true_pairs(crowded, "census1920")

    pd.testing.assert_frame_equal(crowded["deaths"], alone["deaths"])
    assert len(census) == pytest.approx(10 * len(alone["census1920"]), rel=0.05)
    assert (census["household"] != census["household"].shift()).sum() == census["household"].nunique()
    assert (pairs["birth_surname"] == pairs["surname_entry"]).mean() == pytest.approx(0.87, abs=0.1)
    assert pairs["id_entry"].median() == pytest.approx(len(census) / 2, rel=0.3)


def test_rare_surnames_are_mostly_borne_by_one_family(tmp_path):
    files = simulated(tmp_path, people=40_000, claims=120, censuses=[1920], rare_surnames=0.2, surname_errors=0)
    surnames = files["census1920"].drop_duplicates("household")["surname"]
    rare = surnames[~surnames.isin(pd.read_csv(shipped_path("surnames_1990.csv"), keep_default_na=False)["surname"])]

    assert len(rare) / len(surnames) == pytest.approx(0.2, abs=0.02)
    assert rare.nunique() > 0.97 * len(rare)
