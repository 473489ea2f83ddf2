"""Counts of what is done, and Cohen's kappa."""

import math
from pathlib import Path

import pytest

from tests.death_files import write_lines
from tests.report.pages import text_of
from workbench.report.draft import Draft
from workbench.validation.review.agreement import cohens_kappa


# From statsmodels 0.15, stats.inter_rater.cohens_kappa.
@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ([[20, 5], [10, 15]], (0.4, 0.1510922905, 0.6489077095)),
        ([[40, 6, 0, 2], [5, 21, 3, 1], [0, 2, 9, 0], [1, 4, 0, 16]], (0.6846254928, 0.5731823031, 0.7960686825)),
    ],
)
def test_kappa_and_its_interval_are_those_of_statsmodels(table, expected):
    pairs = [(i, j) for i, row in enumerate(table) for j, count in enumerate(row) for _ in range(count)]
    found = cohens_kappa(pairs)

    assert (found.kappa, found.low, found.high) == pytest.approx(expected, abs=1e-9)


def test_kappa_is_not_invented_where_it_has_no_meaning():
    assert math.isnan(cohens_kappa([]).kappa)
    assert math.isnan(cohens_kappa([(1, 1), (1, 1)]).kappa)
    perfect = cohens_kappa([(1, 1), (2, 2)])
    assert (perfect.kappa, math.isnan(perfect.low)) == (1, True)


def test_progress_by_age_and_cohort_and_between_validators(any_study, run):
    validation = any_study.validation("study")
    for record, scores in {"p0": (1, 1), "p1": (1, 2), "p2": (4, 4), "p3": (4, 6), "mabel": (4,)}.items():
        for name, score in zip(("ada", "ben"), scores, strict=False):
            validation.set_score(record, score, validator=name)

    by_age = run("progress", "--by", "age", "--format", "csv").table
    assert by_age[["age", "records", "done", "waiting", "disputed"]].values.tolist() == [
        [100, 8, 1, 6, 1],
        [101, 8, 0, 7, 1],
        [102, 7, 1, 6, 0],
        [110, 1, 1, 0, 0],
    ]
    by_cohort = run("progress", "study", "--by", "birth_year", "--format", "csv").table
    assert by_cohort[["birth_year", "records", "done"]].values.tolist() == [[1893, 1, 1], [1900, 12, 2], [1901, 11, 0]]
    people = run("progress", "--table", "validators", "--format", "csv").table
    assert people[["validator", "scored", "score_4"]].values.tolist() == [["ada", 5, 3], ["ben", 4, 1]]
    agreement = any_study.team.progress(table="agreement").set_index(["first", "second", "scale"])
    # Half agree, and chance gives 1/2 * 1/4 twice: (1/2 - 1/4) / (1 - 1/4).
    assert list(agreement.loc["ada", "ben", "1-6"][["pairs", "agreement", "kappa"]]) == pytest.approx([4, 0.5, 1 / 3])
    assert agreement.loc[("ada", "ben", "good-poor"), "kappa"] == 1
    assert list(agreement.loc["ada", "rule", "1-6"][["pairs", "agreement"]]) == [1, 1]


def test_changing_a_score_after_seeing_the_rule_does_not_flatter_the_first_commits(study, ada):
    ada.score(2)
    ada.submit("/undo")
    ada.score(4)
    study.linkage("study").add_document(
        "p0", kind="birth", citation="Book 2", birth_date="1900-05-06", author="ada", reason="Found"
    )
    ada.take("p0")
    ada.score(2)

    row = study.team.progress(table="agreement").set_index(["first", "second", "scale"]).loc["ada", "rule", "1-6"]

    assert list(row[["pairs", "kappa", "kappa_first_commit"]]) == [2, 1, 0]
    assert "ada and the rule 2 100% 1.00 – 0.00" in ada.open("/progress").text


def between_validators(wb):
    return wb.team.progress(table="agreement").iloc[0][["pairs", "agreement"]].tolist()


def test_a_name_in_other_capitals_is_not_a_second_validator(study, screen_of, run):
    screen = screen_of(study, double=1, sample="oldest")
    screen.join("ada").score(3)
    run("set-score", "study", "mabel", 4, "--validator", "Ada")
    run("import", "scores", write_lines("s.csv", "id,score", "mabel,5"), "--dataset", "study", "--validator", " ADA")

    assert between_validators(study)[0] == 0
    assert list(study.validation("study").history("mabel")["author"]) == ["rule", "ada", "ada", "ada"]
    assert screen.join("ben").page.record == "mabel"


@pytest.mark.parametrize(("year", "disputed"), [(1897, 0), (None, 0), (1899, 1)])
def test_two_4s_disagree_if_their_years_do(study, year, disputed):
    study.validation("study").set_score("mabel", 4, validator="ada", supported_birth_year=1897)
    study.validation("study").set_score("mabel", 4, validator="ben", supported_birth_year=year)

    assert between_validators(study) == [1, 1 - disputed]
    assert study.team.progress(by="none")["disputed"].tolist() == [disputed]


def test_copying_a_colleagues_score_erases_no_disagreement(study, screen_of):
    screen = screen_of(study, double=1, sample="oldest")
    screen.join("ada").score(4)
    ben = screen.join("ben")
    ben.score(3)
    assert "ada 4 Contradicted" in ben.open("/records", id="mabel").text
    ben.submit("/undo")
    ben.score(4)

    assert between_validators(study) == [1, 0]
    assert "1 disagreement" in screen.join("lead", adjudicator=True).open("/disagreements").text


@pytest.mark.slow
def test_samples_and_report_keep_the_rules_scores_apart_and_name_open_disagreements(study, run, monkeypatch):
    monkeypatch.setattr(Draft, "picture", lambda *_: None)
    validation = study.validation("study")
    validation.sample(ages="100", size=2, per="none", all_from=None, name="young")
    counts = ["records", "scored", "disputed", "rule_only", "unscored"]
    assert validation.samples()[counts].values.tolist() == [[1, 0, 0, 1, 0], [2, 0, 0, 0, 2]]
    record = validation.sample_members("young")["id"][0]
    validation.set_score(record, 2, validator="ada")
    validation.set_score(record, 5, validator="ben")
    validation.set_score(record, 2, validator="ben")
    validation.set_score("p1", 5, validator="ada")

    run("report", "study", "--out", "report")

    assert run("samples", "study", "--format", "csv").table[counts].values.tolist()[1] == [2, 1, 1, 0, 1]
    text = text_of(Path("report"))
    assert "Validators have scored 2 records. The rule alone has scored 1, which no person has checked." in text
    assert "Validators disagree on 1," in text
    assert "In a sample 3 1 1 1 1 Not in a sample 21 1 0 0 20 All 24 2 1 1 21" in text
    assert "all validators all validators 1-6 1 0.00 0.00 0" in text
