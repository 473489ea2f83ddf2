import io
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

LEFT = "id,given_name,surname,birth_year\n007,Éléonore,Côté,1900\n008,John,Hill,1900\n"
RIGHT = "id,given_name,surname,birth_year\na,JOHN,HILL,1910\nb,JOHN,HILL,1900\nc,ELEONORE,COTE,1890\n"


@pytest.fixture
def files():
    Path("left.csv").write_text(LEFT, encoding="utf-8")
    Path("right.csv").write_text(RIGHT, encoding="utf-8")
    return "left.csv", "right.csv"


def pairs(ran):
    table = pd.read_csv(io.StringIO(ran.out), dtype=str)
    return set(zip(table["left_id"], table["right_id"], strict=True))


def test_match_ignores_years_unless_asked_and_makes_no_store(run, files):
    blind = run("match", *files, "--format", "csv")
    assert pairs(blind) == {("007", "c")}
    assert "1 in the first file had only ambiguous" in blind.err
    assert ("008", "b") in pairs(run("match", *files, "--use-birth-year", "--format", "csv"))
    assert not Path("workbench.db").exists()


def test_details_list_the_ambiguous_pairs(run, files):
    table = run("match", *files, "--details", "--format", "csv").table
    assert table["status"].tolist() == ["accepted", "ambiguous", "ambiguous"]


def test_each_file_can_have_its_own_columns_and_lines_stand_in_for_ids(run, files):
    Path("right.csv").write_text("p,q\nELEONORE,COTE\n")
    ran = run("match", *files, "--map-right", "given_name=p", "--map-right", "surname=q", "--format", "csv")
    assert pairs(ran) == {("007", "2")}


@pytest.mark.parametrize("empty", ["left.csv", "right.csv"])
def test_a_file_with_only_a_header_gives_no_pairs_and_says_so(run, files, empty):
    Path(empty).write_text("id,given_name,surname\n")
    ran = run("match", *files, "--format", "csv")
    assert ran.out.split() == ["left_id,right_id,probability"]
    assert f"{empty} has no entries" in ran.err


def test_a_repeated_id_is_reported(run, files):
    Path("left.csv").write_text(LEFT + "008,Ann,Dale,1900\n", encoding="utf-8")
    assert "line 4" in run("match", *files).err


@pytest.mark.parametrize("threshold", ["-1", "1.5", "nan"])
def test_a_threshold_that_is_no_probability_is_refused(run, files, threshold):
    assert "threshold" in run("match", *files, "--threshold", threshold, fails=True).err


@pytest.mark.slow
def test_iowa_links_agree_with_the_known_ones_whatever_the_order_and_hash_seed(run, shared):
    left, right, truth = (shared / "data" / "linkage" / f"iowa_{name}.csv" for name in ("1915", "1940", "truth"))
    options = ("--use-birth-year", "--threshold", "0.5", "--format", "csv")
    ran = run("match", left, right, *options)
    known = set(pd.read_csv(truth, dtype=str).itertuples(index=False, name=None))
    assert 2 * len(pairs(ran) & known) / (len(pairs(ran)) + len(known)) >= 0.81

    for path in (left, right):
        pd.read_csv(path, dtype=str, keep_default_na=False).sample(frac=1, random_state=0).to_csv(
            path.name, index=False
        )
    command = [Path(sys.executable).with_name("workbench"), "match", left.name, right.name, *options]
    again = subprocess.run(
        command, env=os.environ | {"PYTHONHASHSEED": "7"}, capture_output=True, text=True, check=True
    )
    assert again.stdout.split() == ran.out.split()
