"""The linker against other people's known links, run as a user would run it."""

import pytest

from benchmarks import real_sets


@pytest.fixture
def judge(shared):
    def judged(name):
        real, folder = real_sets.SETS[name], shared / "data" / "linkage"
        return real, folder, real_sets.workbench_links(real, folder)

    return judged


@pytest.mark.slow
def test_union_army(judge):
    found = judge("union-army")
    accepted, bands = real_sets.accuracy(*found), real_sets.calibration(*found)
    assert accepted.precision >= 0.975
    assert accepted.recall >= 0.62
    assert real_sets.accuracy(*found, above=0.5).f1 >= 0.80
    assert len(bands) == 5
    assert (bands["stated"] - bands["right"]).abs().max() <= 0.08


def test_cape(judge):
    accepted = real_sets.accuracy(*judge("cape"))
    assert accepted.precision >= 0.98
    assert accepted.f1 >= 0.88


def test_iowa(judge):
    assert real_sets.accuracy(*judge("iowa")).f1 >= 0.83


@pytest.mark.slow
@pytest.mark.parametrize("parish", ["soure", "sondondo"])
def test_half_of_a_parishs_known_links_are_accepted(judge, parish):
    accepted = real_sets.accuracy(*judge(parish))
    assert accepted.recall >= 0.5
    assert accepted.precision >= 0.9
