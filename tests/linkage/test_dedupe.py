import pytest

from workbench.linkage.dedupe.lists import validated_records

HEADER = "id,given_name,surname,birth_date,death_date\n"
MAIN = HEADER + (
    "m1,MARGARET,OHARE,1890-03-02,2001-05-01\nm2,EZRA,QUIMBY,1891-01-20,2002-11-30\n"
    "m3,MARY,SMITH,1890-06-06,2000-07-07\n"
)
EXTRA = HEADER + (
    "x1,Peggy,O'Hare,1890-03-02,2001-05-01\nx2,Ezra,Quimby,1892-01-20,2002-11-30\n"
    "x3,Mary,Smith,1889-11-12,2003-02-01\nx4,Ona,Birch,1889-04-04,2000-01-01\nx5,Ona,Birch,1889-04-04,2000-01-01\n"
)


@pytest.fixture
def ids(any_wb, write):
    for name, text in (("main.csv", MAIN), ("extra.csv", EXTRA)):
        any_wb.import_deaths(write(name, text), "d")
    return lambda: " ".join(any_wb.cohort("d").records()["id"])


def test_each_person_counts_once_and_the_table_says_what_each_list_added(ids, run):
    for _ in range(2):
        table = run("dedupe", "d", "--format", "csv").table

        assert table[["records", "duplicates", "added"]].to_numpy().tolist() == [[3, 0, 3], [5, 3, 2]]
        assert ids() == "m1 m2 m3 x3 x4"


def test_merges_can_be_undone_and_the_history_stays(ids, run):
    run("dedupe", "d")
    run("dedupe", "d", "--undo")

    assert ids() == "m1 m2 m3 x1 x2 x3 x4 x5"
    assert run("dedupe", "d", "--history", "--format", "csv").table["merged"].tolist() == [True] * 3 + [False] * 3


def test_peoples_judgements_outlast_another_dedupe(ids, run):
    run("dedupe", "d")
    run("dedupe", "d", "--separate", "x2")
    run("dedupe", "d", "--same", "x3", "m3")
    run("dedupe", "d")

    assert ids() == "m1 m2 m3 x2 x4"


def test_nobody_is_lost_when_the_list_that_was_kept_is_undone(ids, run):
    run("dedupe", "d")
    run("import", "undo", 1)

    assert ids() == "x1 x2 x3 x4"


def test_a_validated_list_vouches_with_its_own_birth_dates(ids, any_wb, run):
    run("dedupe", "d", "--validated", "extra.csv")

    with any_wb._store.read() as connection:
        vouched = validated_records(connection, [1, 2, 3, 6])

    assert dict(zip(vouched["record"], vouched["birth_year"], strict=True)) == {1: 1890, 2: 1892, 6: 1889}
    assert "Its imports are: 1 (main.csv), 2 (extra.csv)" in run("dedupe", "d", "--validated", "grg", fails=True).err


def test_identical_rows_without_names_are_different_people(wb, write):
    rows = "birth_date,death_date\n1890-03-02,2001-05-01\n1890-03-02,2001-05-01\n"
    wb.import_deaths([write("a.csv", rows), write("b.csv", rows + "\n")], "d")

    assert wb.linkage("d").dedupe()["added"].tolist() == [2, 2]


def test_the_earlier_record_is_kept_when_the_later_list_is_the_shorter(wb, write):
    wb.import_deaths([write("extra.csv", EXTRA), write("main.csv", MAIN)], "d")

    wb.linkage("d").dedupe()

    assert " ".join(wb.cohort("d").records()["id"]) == "x1 x2 x3 x4 m3"


def test_scores_earned_from_a_validated_list_go_when_the_merge_is_undone(db, run, write):
    run("import", "deaths", write("main.csv", MAIN), write("extra.csv", EXTRA), "--dataset", "d")

    def scored_after(*options):
        run("dedupe", "d", *options)
        run("score", "d")
        return run("cohort", "d", "--format", "csv").table.set_index("id")["score"].dropna().to_dict()

    assert scored_after("--validated", "extra.csv") == {"m1": 1, "m2": 4, "x3": 1, "x4": 1}
    assert scored_after("--undo") == {}
