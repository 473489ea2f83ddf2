from pathlib import Path

import pandas as pd
import pytest

from tests.validation.people import give_scores, load, people_of, report_like_cells
from workbench.core.shipped import shipped_path

VIEWS = [
    ("lifetable", "--step", "month", "--estimator", "exact"),
    ("lifetable", "--by", "sex", "--born", "1899-1900"),
    ("cohort", "--ages", "107-", "--region", "South", "--region-of", "residence", "--details"),
]


@pytest.mark.slow
def test_a_snapshot_gives_the_same_figures_after_scores_and_records_change(any_wb, run):
    people = people_of(report_like_cells())
    load(
        any_wb,
        people.assign(residence_state=["TX", "NY"] * (len(people) // 2), surname="HILL").rename(
            columns={"residence_state": "residence"}
        ),
    )
    adjusted = ("--adjust", "observed", "--seed", 3)
    before = [run(command, "d", *options, *adjusted, "--format", "csv").table for command, *options in VIEWS]
    run("snapshot", "create", "d", *adjusted, "--name", "paper")

    give_scores(any_wb, people.query("age == 109").assign(score=4), validator="ben")
    Path("more.csv").write_text("id,birth_date,death_date\nnew,1900-01-01,2019-01-01\n")
    any_wb.import_deaths("more.csv", "d")

    after = [run(command, "d", *options, "--snapshot", "paper", "--format", "csv").table for command, *options in VIEWS]
    for rebuilt, first in zip(after, before, strict=True):
        pd.testing.assert_frame_equal(rebuilt, first, rtol=1e-9)
    assert run("lifetable", "d", *adjusted, "--format", "csv").table["lx"][0] != before[0]["lx"][0]
    assert run("snapshot", "list", "--format", "csv").table["selection"].tolist() == ["adjust: observed; seed: 3"]


def test_a_snapshot_of_counts_outlives_its_file_of_rejections(wb):
    wb.import_counts(shipped_path("us_1898_1902_deaths.csv"), "us")
    Path("a.csv").write_text("age,rejected\n110,13\n")
    wb.cohort("us", adjust="a.csv").freeze("paper")
    Path("a.csv").unlink()
    assert wb.cohort("us", snapshot="paper").life_table().set_index("age").loc[110, "dx"] == 200


def test_a_snapshot_is_never_replaced_or_adjusted_again(wb, run):
    load(wb, people_of([(1900, 105, "female", 1, 5), (1900, 105, "male", 1, 5)]))
    run("snapshot", "create", "d", "--sex", "female", "--name", "paper")

    assert "already" in run("snapshot", "create", "d", "--name", "paper", fails=True).err
    assert "was fixed" in run("lifetable", "d", "--snapshot", "paper", "--adjust", "strict", fails=True).err
    assert "--sex" in run("lifetable", "d", "--snapshot", "paper", "--sex", "male", fails=True).err
    assert "It has: paper" in run("lifetable", "d", "--snapshot", "papr", fails=True).err
