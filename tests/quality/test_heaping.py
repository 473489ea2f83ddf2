import re

import pandas as pd
import pytest

from workbench.core.shipped import shipped_path
from workbench.errors import NotAvailableError
from workbench.quality.diagnostics import heaping


def us_deaths(sex=None):
    deaths = pd.read_csv(shipped_path("us_1898_1902_deaths.csv"))
    return (deaths[deaths["sex"] == sex] if sex else deaths).groupby("age")["deaths"].sum()


def index_for(row, counts):
    ages = [int(age) for age in re.findall(r"\d+", row.arguments)]
    if row.index == "jdanov":
        return heaping.centenarian_whipple(counts)
    if row.index == "myers":
        return heaping.myers(counts, *ages, pasex="pasex" in row.arguments)
    return {"whipple": heaping.whipple, "kannisto": heaping.kannisto}[row.index](counts, *ages)


def test_every_index_agrees_with_the_r_package_demotools(shared):
    inputs = dict(pd.read_csv(shared / "data/heaping_censuses.csv", index_col="age").items())
    inputs |= {
        "soa_A1_both_deaths": us_deaths(),
        "soa_A1_men_deaths": us_deaths("male"),
        "soa_A1_women_deaths": us_deaths("female"),
    }
    expected = pd.read_csv(shared / "expected/heaping.csv")

    ours = [index_for(row, inputs[row.input]) for row in expected.itertuples(index=False)]

    assert len(ours) == 34
    assert ours == pytest.approx(expected["value"].tolist(), rel=1e-12)


def test_us_deaths_give_demotools_figures_without_outside_files():
    assert heaping.centenarian_whipple(us_deaths()) == pytest.approx(97.5746847761)
    assert heaping.kannisto(us_deaths(), 100) == pytest.approx(1.0355361437)
    assert heaping.myers(us_deaths(), 85, 104) == pytest.approx(1.3377406752)


def test_indices_reach_their_known_extremes():
    ages = pd.RangeIndex(100)
    even, all_on_zero = pd.Series(7.0, ages), pd.Series((ages % 10 == 0) * 7.0, ages)

    assert (heaping.whipple(even), heaping.myers(even), heaping.kannisto(even, 90)) == pytest.approx((1, 0, 1))
    assert (heaping.whipple(all_on_zero), heaping.myers(all_on_zero)) == pytest.approx((5, 90))


def test_an_index_names_the_ages_that_it_lacks():
    with pytest.raises(NotAvailableError, match="lack 101-107"):
        heaping.centenarian_whipple(us_deaths().loc[93:100])


def test_an_empty_age_gives_no_kannisto_index():
    with pytest.raises(NotAvailableError, match="every age 103-107"):
        heaping.kannisto(pd.Series([9.0, 4, 2, 0, 1], index=range(103, 108)), 105)
