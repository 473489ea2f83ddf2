import pandas as pd
import pytest
from scipy import stats

from tests.validation.people import give_scores, load, people_of, report_like_cells, scored_cell

# Society of Actuaries (2018), Table 10: poor, records and the printed interval.
TABLE_10 = {
    1898: (46, 160, 22.2, 36.3),
    1899: (47, 144, 25.4, 40.7),
    1900: (57, 161, 28.4, 43.1),
    1901: (50, 138, 28.6, 44.6),
    1902: (39, 111, 26.7, 44.6),
}
# Its Table 11: coefficient, p-value (None for "<0.001") and interval.
TABLE_11 = {
    "intercept": (14.33, None, 9.40, 19.27),
    "born 1899": (2, 0.588, -6.55, 10.55),
    "born 1900": (-1.75, 0.419, -6.69, 3.19),
    "born 1901": (0, 1, -8.55, 8.55),
    "born 1902": (4.75, 0.057, -0.19, 9.69),
    "age 103": (4.67, 0.092, -1.03, 10.37),
    "age 105": (4.33, 0.112, -1.37, 10.03),
    "age 109": (16.67, None, 10.97, 22.37),
}


def test_table_10(wb, run):
    cells = [(year, 110, "male", 6, 20) for year in TABLE_10]
    for year, (poor, records, *_) in TABLE_10.items():
        cells += scored_cell(year, 109, poor - 20, records - poor)
    load(wb, people_of(cells))

    table = run("validation", "d", "--by", "birth_year", "--format", "csv").table

    assert table["scored"].tolist() == [160, 144, 161, 138, 111]
    assert table["percent_poor"].round().tolist() == [29, 33, 35, 36, 35]
    assert table.loc[0, ["poor_low", "poor_high"]].astype(float).round(1).tolist() == [22.2, 36.3]
    printed = [end for *_, low, high in TABLE_10.values() for end in (low, high)]
    assert table[["poor_low", "poor_high"]].to_numpy().ravel() == pytest.approx(printed, abs=0.12)


def test_table_11(any_wb):
    load(any_wb, people_of(report_like_cells()))

    table = any_wb.validation("d").statistics("regression").set_index("term")

    assert list(table.index) == list(TABLE_11)
    for term, (coefficient, p_value, low, high) in TABLE_11.items():
        assert table.loc[term, ["coefficient", "low", "high"]].tolist() == pytest.approx(
            [coefficient, low, high], abs=0.006
        )
        assert table.loc[term, "p_value"] == pytest.approx(p_value or 0, abs=0.0005 if p_value else 0.001)


def test_equal_weights_give_pearsons_test(wb):
    cells = scored_cell(1900, 109, 30, 70) + scored_cell(1900, 109, 15, 10, sex="male") + scored_cell(1900, 100, 9, 91)
    load(wb, people_of(cells))

    tests = wb.validation("d").statistics("tests").set_index("between")

    for between, counts in (("sex", [[30, 70], [15, 10]]), ("age", [[45, 80], [9, 91]])):
        expected = stats.chi2_contingency(counts, correction=False)
        assert tests.loc[between, ["chi_squared", "p_value"]].tolist() == pytest.approx(list(expected[:2]))


def test_estimates_weigh_strata_and_ignore_scores_given_outside_the_sample(wb):
    people = load(
        wb, people_of([(1900, 100, "female", None, 900), (1900, 100, "male", None, 100), (1900, 101, "male", None, 50)])
    )
    drawn = wb.validation("d").sample(ages=100, size=50, per="sex")
    poor = drawn.groupby("sex").cumcount() < drawn["sex"].map({"female": 5, "male": 25})
    suspects = people[~people["id"].isin(drawn["id"])].groupby("age").head(20).assign(score=4)
    give_scores(wb, pd.concat([drawn.assign(score=poor.map({True: 4, False: 1})), suspects]))

    (row,) = wb.validation("d").statistics().to_dict("records")

    assert (row["age"], row["scored"], row["basis"]) == ("100", 100, "sample")
    assert row["percent_poor"] == pytest.approx(0.9 * 10 + 0.1 * 50)
    assert row["effective"] == pytest.approx(1000**2 / (50 * 18**2 + 50 * 2**2))


def test_where_most_are_scored_a_sample_takes_over_once_it_is_finished(wb):
    people = load(wb, people_of(scored_cell(1900, 100, 0, 700, 300)))
    drawn = wb.validation("d").sample()
    assert wb.validation("d").statistics().loc[0, ["scored", "basis"]].tolist() == [700, "scored"]

    hard = people[people["id"].isin(drawn["id"]) & people["score"].isna()]
    give_scores(wb, hard.assign(score=6))

    assert wb.validation("d").statistics().loc[0, "percent_poor"] == pytest.approx(len(hard))


def test_no_poor_score_still_has_an_interval(wb):
    load(wb, people_of(scored_cell(1900, 109, 0, 30)))
    row = wb.validation("d").statistics().iloc[0]
    assert [row["poor_low"], row["poor_high"]] == pytest.approx([0, 100 * stats.binomtest(0, 30).proportion_ci().high])


def test_too_few_scores_say_what_to_do(wb, run):
    people = load(wb, people_of([(1900, 100, "female", None, 40)]))
    assert "workbench sample d" in run("validation", "d", fails=True).err
    give_scores(wb, people.assign(score=1))
    assert "two cohorts" in run("validation", "d", "--table", "regression", fails=True).err


def test_the_plot_is_drawn(wb, run, tmp_path):
    load(wb, people_of(report_like_cells()))
    run("validation", "d", "--by", "age,birth_year", "--plot", "scores.svg")
    assert "Several early sources" in (tmp_path / "scores.svg").read_text()
