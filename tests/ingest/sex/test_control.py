import zipfile
from pathlib import Path

import pytest

from workbench.errors import ImportRefusedError, WorkbenchError

PEOPLE = """id,given_name,middle_name,sex,birth_year,age
1,Jean,,,1925,90
2,Willie,,,1900,91
3,Willie,,F,1900,92
4,Zzyzx,,,1900,93
5,J,Zzyzx,,1900,94
6,Mary,,,1900,95
"""


def load(wb, dataset="d"):
    Path("people.csv").write_text(PEOPLE)
    wb.import_deaths("people.csv", dataset)


def sexes(wb, dataset="d"):
    return "".join(sex[0] for sex in wb.cohort(dataset).records()["sex"])


def test_corrections_are_appended_and_the_latest_holds(any_wb):
    wb = any_wb
    load(wb)
    assert sexes(wb) == "fufuuf"

    wb.sexes.override("d", records={"2": "female"}, author="Ada", reason="obituary")
    changes = wb.sexes.override("d", names={"willie": "male", "Zzyzx": "male"})
    assert sexes(wb) == "ffmmmf"
    assert changes.to_numpy().tolist() == [["female", "male", 1], ["unknown", "male", 2]]

    assert wb.sexes.reassign("d").empty
    wb.sexes.override("d", records={"2": None})
    assert sexes(wb) == "fmmmmf"
    wb.sexes.override("d", names={"Willie": None})
    assert sexes(wb) == "fufmmf"
    history = wb.sexes.overrides("d")
    assert history["in_force"].tolist() == [False, False, True, False, False]
    assert history.loc[0, ["id", "author", "reason"]].tolist() == ["2", "Ada", "obituary"]


def test_a_name_override_reaches_later_imports_of_its_own_dataset_only(wb):
    load(wb)
    wb.sexes.override("d", names={"Jean": "male"})
    Path("more.csv").write_text("id,given_name,birth_year,age\n7,JEAN,1925,99\n")

    wb.import_deaths("more.csv", "d")
    load(wb, "other")

    assert (sexes(wb), sexes(wb, "other")) == ("mufuufm", "fufuuf")


def test_a_file_of_corrections_is_stored_whole_or_not_at_all(wb, run):
    load(wb)
    Path("bad.csv").write_text("name,id,sex\nZzyzx,,F\n,99,M\n")
    Path("good.csv").write_text("name,id,sex\nZzyzx,,F\n,2,M\n")

    assert "no record '99'" in run("sexes", "set", "d", "--file", "bad.csv", fails=True).err
    assert wb.sexes.overrides("d").empty
    run("sexes", "set", "d", "--file", "good.csv")
    assert sexes(wb) == "fmffff"


def test_own_names_go_before_the_shipped_ones_until_their_import_is_undone(any_wb):
    wb = any_wb
    load(wb)
    Path("names.csv").write_text("Prénom;Sexe\nJean;M\nZzyzx;F\n")

    number = wb.sexes.import_names("names.csv")["import"].iloc[0]
    assert sexes(wb) == "fufuuf"
    wb.sexes.reassign("d")
    assert sexes(wb) == "muffff"

    wb.undo_import(int(number))
    wb.sexes.reassign("d")
    assert sexes(wb) == "fufuuf"


def test_a_dataset_keeps_the_tables_and_share_chosen_for_it(wb, run):
    load(wb)
    Path("names.csv").write_text("name,sex,count\nJean,M,8\nJean,F,2\n")
    run("import", "names", "names.csv", "--table", "french")

    run("sexes", "reassign", "d", "--table", "french", "--share", "0.8")
    run("sexes", "reassign", "d")

    assert sexes(wb) == "mufuuu"
    assert "no name table 'dutch'" in run("sexes", "reassign", "d", "--table", "dutch", fails=True).err
    assert "Write 95% as 0.95" in run("sexes", "reassign", "d", "--share", "95", fails=True).err


@pytest.mark.parametrize("path", ["names", "names.zip"])
def test_ssa_files_are_read_from_a_folder_or_a_zip_with_their_years(wb, path):
    Path("names").mkdir()
    files = {"yob1900.txt": "Zzyzx,M,50\r\n", "yob1950.txt": "Zzyzx,F,900\r\n", "NationalReadMe.pdf": "%PDF"}
    with zipfile.ZipFile("names.zip", "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
            Path("names", name).write_text(text)

    wb.sexes.import_names(path)
    load(wb)

    assert sexes(wb) == "fufmmf"


def test_a_real_ssa_file_is_read_whole(wb, shared):
    path = shared / "data/names/yob1900.txt"

    summary = wb.sexes.import_names(path).iloc[0]

    names = {line.split(",")[0] for line in path.read_text().splitlines()}

    assert (summary["added"], summary["rejected"]) == (len(names - {"Unknown"}), 0)


def test_a_title_above_an_ssa_file_costs_only_that_line(wb):
    Path("yob1900.txt").write_text("Names of 1900\nZzyzx,M,50\nQwerty,F,7")

    summary = wb.sexes.import_names("yob1900.txt", max_bad=50).iloc[0]

    assert (summary["layout"], summary["added"], summary["rejected"]) == ("ssa", 2, 1)


def test_bad_names_and_lists_are_refused_with_the_cause(wb):
    load(wb)
    Path("names.csv").write_text("name,sex,count\nJean,M,-3\n")

    with pytest.raises(ImportRefusedError, match="line 2: the count is negative"):
        wb.sexes.import_names("names.csv")
    with pytest.raises(WorkbenchError, match="not one given name"):
        wb.sexes.override("d", names={"J": "male"})


def test_unassigned_names_come_commonest_first_with_the_tables_share(wb):
    load(wb)
    wb.sexes.override("d", records={"3": "unknown"})

    names = wb.cohort("d").unassigned_names()

    assert names[["name", "records"]].to_numpy().tolist() == [["WILLIE", 2], ["(initial)", 1], ["ZZYZX", 1]]
    assert names["share_female"].isna().tolist() == [False, True, True]
    assert 0.3 < names["share_female"].iloc[0] < 0.6
