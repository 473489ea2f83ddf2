import pytest

import workbench
from workbench.report.reproduce.papers import Figure


def test_every_row_of_tables_a1_and_a2_matches_and_the_rest_says_what_it_needs(run):
    table = run("reproduce", "--every-row", "--format", "csv").table

    printed = table[table["item"].isin(["Table A1", "Table A2", "Table 11"])]
    assert len(printed) == 3 * (94 + 93) + 30
    assert set(printed["status"]) == {"matches"}
    lacking = table[table["ours"].isna()].set_index("item")
    assert lacking.loc["Table A3", "status"] == "needs unpublished data"
    assert "SWE.Deaths_1x1.txt" in lacking.query("status == 'needs HMD files'")["note"].tolist()


@pytest.mark.slow
def test_a_folder_of_hmd_files_fills_in_the_rest(shared):
    table = workbench.reproduce(shared / "data").set_index("figure")

    assert "needs HMD files" not in set(table["status"])
    assert table.loc["US cohorts of 20 where Gompertz beats Kannisto", "ours"] == 20
    assert table.filter(regex="slope, (CAN|FRATNP|SWE)", axis=0)["difference"].abs().max() < 3e-5
    assert table.loc["mean wmse, JPN male 1951-1990", "status"] == "differs"


@pytest.mark.parametrize(("ours", "status"), [(22.24, "matches"), (22.3, "close"), (25, "differs")])
def test_status_follows_the_printed_precision(ours, status):
    assert Figure("Table", "figure", "22.2", ours).status == status


def test_a_missing_folder_is_an_error(run):
    assert "nowhere is not a folder" in run("reproduce", "--hmd", "nowhere", fails=True).err
