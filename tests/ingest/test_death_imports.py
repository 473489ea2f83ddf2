import hashlib
import json

import pytest

from tests.death_files import HEADER, dmf_line, write_lines, write_people
from workbench.errors import ImportRefusedError, WorkbenchError, WorkbenchWarning

BAD_ROW = "x,Ann,Hill,F,1990-01-01,1890-01-01"


def with_bad_row(size):
    file = write_people("people.csv", size)
    return write_lines(file, *file.read_text().splitlines(), BAD_ROW)


def test_a_bad_row_is_stored_with_its_line_and_reason(any_wb):
    file = with_bad_row(30)
    any_wb.import_deaths(file, "d")

    (row,) = any_wb.rejected_rows().itertuples()
    assert (row.line, row.text) == (32, BAD_ROW)
    assert "before" in row.reason
    run = any_wb.imports().iloc[0]
    assert (run["added"], run["rejected"], run["sha256"]) == (30, 1, hashlib.sha256(file.read_bytes()).hexdigest())


@pytest.mark.parametrize(("size", "options"), [(5, {}), (30, {"strict": True}), (30, {"max_bad": 1})])
def test_too_many_bad_rows_refuse_every_file(any_wb, size, options):
    files = [write_people("good.csv", 5, first_id=100), with_bad_row(size)]

    with pytest.raises(ImportRefusedError, match=rf"people.csv, line {size + 2}"):
        any_wb.import_deaths(files, "d", **options)

    assert any_wb.imports().empty
    assert any_wb.check()["passed"].all()
    with pytest.raises(WorkbenchError, match="no dataset 'd'"):
        any_wb.cohort("d").records()


def test_the_same_file_twice_adds_nothing_and_says_so(any_wb):
    file = write_people("people.csv", 5)
    any_wb.import_deaths(file, "d")

    with pytest.warns(WorkbenchWarning, match="nothing was added"):
        assert any_wb.import_deaths(file.rename("renamed.csv"), "d")["added"].item() == 0

    assert len(any_wb.cohort("d").records()) == 5


def test_an_undone_import_leaves_results_and_can_come_back(any_wb):
    first, second = write_people("a.csv", 3), write_people("b.csv", 2, first_id=10)
    number = any_wb.import_deaths([first, second], "d")["import"][1]

    any_wb.undo_import(int(number))
    assert list(any_wb.cohort("d").records()["id"]) == ["1", "2", "3"]

    assert any_wb.import_deaths(second, "d")["import"].item() == number
    assert list(any_wb.cohort("d").records()["id"]) == ["1", "2", "3", "10", "11"]


def test_ids_that_would_collide_take_the_imports_number(any_wb):
    any_wb.import_deaths([write_people("a.csv", 2), write_people("b.csv", 2, first_id=2)], "own")
    any_wb.import_deaths([write_lines(name, dmf_line(f"00100000{name}")) for name in "12"], "lines")

    assert list(any_wb.cohort("own").records()["id"]) == ["1", "2", "2:2", "3"]
    assert list(any_wb.cohort("lines").records()["id"]) == ["1", "4:1"]


def test_text_and_unmapped_columns_are_kept_as_written(any_wb):
    rows = ['007,"O""Hare, \\N",NULL,F,1869-03-01,2000-06-01,06520', "008,Éléonore,NA,,1900-03-01,2000-06-01,"]
    any_wb.import_deaths(write_lines("people.csv", f"{HEADER},parish", *rows), "d")

    records = any_wb.cohort("d").records(details=True)

    assert list(records["id"]) == ["007", "008"]
    assert list(records["given_name"]) == ['O"Hare, \\N', "Éléonore"]
    assert list(records["surname"]) == ["NULL", "NA"]
    assert json.loads(records["extra"][0]) == {"parish": "06520"}
    assert records["age"][0] == 131
    assert "131" in records["flags"][0]


def test_born_keeps_only_those_cohorts(wb):
    file = write_lines("dmf.txt", dmf_line("001000001"), dmf_line("001000002", born="03151910"))

    assert wb.import_deaths(file, "d", born="1898-1902")[["added", "skipped"]].to_numpy().tolist() == [[1, 1]]
    assert list(wb.cohort("d").records()["birth_year"]) == [1900]


def test_a_dry_run_creates_no_store_and_shows_no_ssn(run, tmp_path):
    ran = run("import", "deaths", write_lines("dmf.txt", dmf_line("001000001")), "--dataset", "d", "--dry-run")

    assert "surname=HILL" in ran.out
    assert "001000001" not in ran.out
    assert not (tmp_path / "workbench.db").exists()


def test_rejected_rows_hide_ssns_unless_asked(wb):
    wb.import_deaths(
        write_lines("dmf.txt", dmf_line("001000001"), dmf_line("001000002", died="01011800")), "d", max_bad=50
    )

    assert "001000002" not in wb.rejected_rows().to_csv()
    assert "001000002" in wb.rejected_rows(show_ssns=True)["text"][0]


def test_windows_come_from_a_file_of_frames(wb):
    frames = write_lines(
        "frames.csv", "country,group,ldate,rdate", ",90-94,1960-01-01,1972-12-31", ",95+,1960-01-01,1999-12-31"
    )
    wb.import_deaths(write_people("people.csv", 10), "d", frames=frames)

    declared = wb.declare("d")

    assert declared["ages"].tolist() == ["90-94", "95-"]
    assert [str(day)[:10] for day in declared["to"]] == ["1972-12-31", "1999-12-31"]


def test_a_file_of_frames_without_a_window_is_refused(wb):
    frames = write_lines("frames.csv", "from,to")

    with pytest.raises(ImportRefusedError, match=r"frames\.csv has a header but no window"):
        wb.import_deaths(write_people("people.csv", 10), "d", frames=frames)


def test_a_table_of_counts_by_sex_is_not_taken_for_people(wb):
    file = write_lines("Deaths_1x1.txt", "Year  Age  Female  Male  Total", "1990  85  10.00  5.00  15.00")

    with pytest.raises(ImportRefusedError, match="import hmd"):
        wb.import_deaths(file, "d")
