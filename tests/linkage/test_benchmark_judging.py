from dataclasses import replace

import pandas as pd
import pytest

from benchmarks.real_sets import PAIR, Accuracy, RealSet, Source, accuracy, calibration, exact_links

INVENTED = RealSet("Invented", "left.csv", (Source("right.csv"),), "truth.csv")
LINKS = pd.DataFrame(
    [("right", "1", "a", 1.0, True), ("right", "2", "b", 0.6, False), ("right", "3", "c", 0.9, True)],
    columns=[*PAIR, "probability", "accepted"],
)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "left.csv").write_text("id,given_name,surname\n1,ann  mary,Lee\n2,Tom,Orr\n3,Eve,\n")
    (tmp_path / "right.csv").write_text("id,given_name,surname\na,ANN MARY,LEE\nb,Tom,Orr\nc,Eve,\nd,Tom,Orr\n")
    (tmp_path / "truth.csv").write_text("id,evidence_id\n1,a\n2,b\n")
    return tmp_path


def test_a_row_with_no_known_link_is_judged_only_where_the_truth_is_complete(folder):
    assert accuracy(INVENTED, folder, LINKS) == Accuracy(found=2, right=1, known=2)
    assert accuracy(replace(INVENTED, complete=False), folder, LINKS) == Accuracy(found=1, right=1, known=2)
    assert accuracy(INVENTED, folder, LINKS, above=0.5).f1 == 0.8


def test_a_probability_on_the_edge_of_a_band_goes_up_and_certainty_stays_in_the_last(folder):
    bands = calibration(INVENTED, folder, LINKS)

    assert bands.to_dict("index") == {
        "0.6-0.8": {"stated": 0.6, "right": 1.0, "count": 1},
        "0.8-1.0": {"stated": 0.95, "right": 0.5, "count": 2},
    }


def test_an_exact_match_needs_a_whole_name_that_is_unique_in_both_files(folder):
    assert exact_links(INVENTED, folder)[PAIR].to_numpy().tolist() == [["right", "1", "a"]]
