import pytest

from tests.death_files import dmf_line, write_lines
from workbench.errors import WorkbenchError


@pytest.fixture
def dmf(any_wb):
    any_wb.import_deaths(write_lines("base", *(dmf_line(f"00100000{n}") for n in (1, 2, 3))), "d")
    return any_wb


def people(wb):
    return wb.cohort("d").records(details=True)[["id", "given_name", "sex", "age"]].to_numpy().tolist()


UPDATE = (
    dmf_line("001000001", change="C", given="JOHN", born="03151901"),
    dmf_line("001000002", change="D"),
    dmf_line("001000004", change="A", given="ANNA"),
    dmf_line("001000009", change="D"),
)


def test_an_update_adds_changes_and_deletes_by_ssn(dmf):
    summary = dmf.import_deaths(write_lines("update", *UPDATE), "d")

    assert summary[["added", "changed", "deleted", "skipped"]].to_numpy().tolist() == [[1, 1, 1, 1]]
    assert people(dmf) == [["1", "JOHN", "male", 94], ["3", "MARY", "female", 95], ["2:3", "ANNA", "female", 95]]


def test_undoing_an_update_restores_the_earlier_versions(dmf):
    before = people(dmf)
    dmf.import_deaths(write_lines("update", *UPDATE), "d")

    with pytest.raises(WorkbenchError, match="Import 2 changed records"):
        dmf.undo_import(1)
    dmf.undo_import(2)

    assert people(dmf) == before


def test_lines_about_one_ssn_apply_in_order_across_files(dmf):
    first = write_lines("jan", dmf_line("001000001", change="D"), dmf_line("001000005", change="A"))
    second = write_lines(
        "feb",
        dmf_line("001000001", change="A", given="ANNA"),
        dmf_line("001000005", change="D"),
        dmf_line("001000006", change="A"),
        dmf_line("001000006", change="C", given="EMMA"),
    )

    dmf.import_deaths([first, second], "d")

    assert [person[:2] for person in people(dmf)] == [["1", "ANNA"], ["2", "MARY"], ["3", "MARY"], ["3:3", "EMMA"]]


def test_a_change_that_moves_a_record_out_of_the_wanted_cohorts_is_applied(dmf):
    update = write_lines("update", *(dmf_line(f"00100000{n}", change="C", born="03151910") for n in (1, 7)))

    dmf.import_deaths(update, "d", born=1900)

    assert list(dmf.cohort("d").records()["birth_year"]) == [1910, 1900, 1900]


def test_a_changed_birth_date_makes_a_score_stale_and_a_changed_zip_does_not(dmf, run):
    run("import", "scores", write_lines("scores.csv", "id,score", "1,1", "3,2"), "--dataset", "d", "--validator", "v")

    dmf.import_deaths(write_lines("update", UPDATE[0], dmf_line("001000003", change="C", zip_code="06520")), "d")
    assert list(dmf.cohort("d").records()["score"].fillna(0)) == [0, 0, 2]

    dmf.undo_import(3)
    assert list(dmf.cohort("d").records()["score"].fillna(0)) == [1, 0, 2]
