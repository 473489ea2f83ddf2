"""Dutch, French and CenSoc deaths, against R flexsurv 2.3.2 and sums over the files themselves."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import workbench

pytestmark = pytest.mark.slow

FILES = {
    "nl": ("netherlands_92plus.csv.gz", "1986:2015"),
    "fr": ("idl_fra_death_105.txt", "1987:2018"),
    "men": ("censoc_men_1910_1920.csv.gz", "1988:2005"),
    "censoc": ("censoc_numident_demo.csv.gz", "1988:2005"),
}
REGRESSIONS = {
    "dutch_100": ("nl", 100, "sex,birth_year", None),
    "france_105": ("fr", 105, "sex,birth_year", None),
    "censoc_men": ("men", 65, "educ_yrs", None),
    "censoc_men_weighted": ("men", 65, "educ_yrs", "weight"),
}


@pytest.fixture(scope="module")
def store(shared, tmp_path_factory):
    with workbench.connect(tmp_path_factory.mktemp("real") / "real.db") as opened:
        for name, (file, window) in FILES.items():
            opened.import_deaths(shared / "data/deaths" / file, name, windows=[window])
        yield opened


@pytest.fixture(scope="module")
def dutch_women(shared):
    return pd.read_csv(shared / "data/deaths/netherlands_92plus.csv.gz").dropna().query("gender == 'female'")


def test_every_expected_regression_is_tested(shared):
    assert set(pd.read_csv(shared / "expected/regressions.csv")["fit"]) == set(REGRESSIONS)


@pytest.mark.parametrize("fit", REGRESSIONS)
def test_regressions_agree_with_flexsurv(store, shared, fit):
    dataset, from_age, covariates, weights = REGRESSIONS[fit]
    expected = pd.read_csv(shared / "expected/regressions.csv").query("fit == @fit").set_index("term")

    found = store.cohort(dataset).regress(from_age, covariates, weights=weights).set_index("term").loc[expected.index]

    assert found["n"].tolist() == expected["n"].tolist()
    assert ((found["estimate"] - expected["estimate"]).abs() < expected["se"] / 4).all()
    assert found["se"].to_numpy() == pytest.approx(expected["se"].to_numpy(), rel=0.01)


def test_other_censoc_records_agree_with_a_direct_maximisation(store, shared):
    people = pd.read_csv(shared / "data/deaths/censoc_numident_demo.csv.gz").query("1905 <= byear <= 1925")
    born = people["byear"] + (people["bmonth"] - 1) / 12
    t = people["dyear"] + (people["dmonth"] - 0.5) / 12 - born - 70
    people = people.assign(t=t, opens=(1988 - born - 70).clip(lower=0), closes=2006 - born - 70)
    people = people.query("t > 0 and weight > 0")
    t, opens, closes, weight = people[["t", "opens", "closes", "weight"]].to_numpy().T
    male = (people["sex"] == "Male").to_numpy()

    def misfit(at):
        level, b = np.exp(at[0] + at[2] * male), at[1]
        alive = [np.exp(-level * np.expm1(b * years) / b) for years in (t, opens, closes)]
        return -weight @ (np.log(level * alive[0] / (alive[1] - alive[2])) + b * t) / weight.mean()

    best = minimize(misfit, [-4, 0.1, 0], method="Nelder-Mead", options={"xatol": 1e-6}).x

    found = store.cohort("censoc", born="1905-1925").regress(70, "sex", weights="weight")

    assert found["n"][0] == len(people)
    assert ((found["estimate"] - [np.exp(best[0]), *best[1:]]).abs() < found["se"] / 10).all()


def test_the_dutch_hazard_at_93_allows_for_those_who_outlived_the_window(store):
    """Counting back from the deaths alone gives 0.300."""
    assert store.cohort("nl", ages="93").life_table()["hx"][0] == pytest.approx(0.253, abs=0.0005)


def test_dutch_women_at_95_in_2000(store):
    women = store.cohort("nl", sex="female", years="2000")

    row = women.life_table(ages="95").iloc[0]
    fitted = women.model("gompertz", from_age=95).predict(95.5).iloc[0]

    assert (row["dx"], round(row["exposure"]), round(row["hx"], 4)) == (1116, 3503, 0.3185)
    assert fitted["hazard_low"] < 0.3185 < fitted["hazard_high"] < 0.33


def test_dutch_head_counts_are_the_later_deaths(store, dutch_women):
    later = dutch_women.query("dyear >= 2000 and 1895 <= byear <= 1904").groupby("byear").size()

    table = store.cohort("nl", sex="female", years="2000", ages="95-104").head_counts()

    assert table.set_index("birth_year")["population"].to_dict() == later.to_dict()


def test_dutch_winters_are_deadlier_than_summers(store, dutch_women):
    ages = (12 * (dutch_women["dyear"] - dutch_women["byear"]) + dutch_women["dmonth"] - dutch_women["bmonth"]) // 12
    deaths = dutch_women[(ages == 95) & dutch_women["dyear"].between(1990, 1999)].groupby("dmonth").size()

    table = store.cohort("nl", sex="female", years="1990-1999", ages="95", by="death_month").life_table()

    assert table["dx"].tolist() == deaths.tolist()
    assert table["hx"][0] > 1.2 * table["hx"][7]


def test_the_idls_validated_deaths_give_a_hazard_only_where_all_were_validated(store):
    validated = store.cohort("fr", where={"validation": "YES"})

    with pytest.raises(workbench.WorkbenchError, match="only samples of those before"):
        validated.life_table()

    pd.testing.assert_frame_equal(validated.tail(110), store.cohort("fr").tail(110))


def test_censoc_gets_no_life_table_but_a_fit_within_its_window(store):
    """Counting back from the deaths gives 0.144 at 80."""
    with pytest.raises(workbench.WorkbenchError, match=r"had not all died by 2005.*`tail` and `regress`"):
        store.cohort("censoc").life_table()

    assert store.cohort("censoc").model(from_age=65).predict(80.5)["hazard"][0] == pytest.approx(0.058, abs=0.001)
