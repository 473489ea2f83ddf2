import pytest

from benchmarks.sex_assignment import coverage_and_accuracy, import_people
from workbench.core.names.sex import Births, SexRule

BIRTHS = {
    "JOHN": [Births(1900, 46, 9829)],
    "ELOISE": [Births(1900, 90, 0)],
    "WILLIE": [Births(1900, 1351, 2113)],
    "LESLIE": [Births(1890, 2, 98), Births(1960, 97, 3)],
    "JEANMARIE": [Births(None, 0, 1)],
    "JEAN": [Births(1900, 99, 1)],
    "芳": [Births(None, 1, 0)],
    "राम": [Births(None, 0, 1)],
}


@pytest.mark.parametrize(
    ("given", "middle", "suffix", "born", "expected"),
    [
        ("John", None, None, 1900, ("male", "given name")),
        ("Éloïse", None, None, None, ("female", "given name")),
        ("WILLIE", None, None, 1900, ("unknown", None)),
        ("WILLIE", "ELOISE", "JR", 1900, ("female", "middle name")),
        ("WILLIE", "E", "Jr.", 1900, ("male", "suffix")),
        ("J. Eloise", None, None, 1900, ("female", "middle name")),
        ("J", None, None, 1900, ("unknown", None)),
        (None, None, None, 1900, ("unknown", None)),
        ("Leslie", None, None, 1870, ("male", "given name")),
        ("Leslie", None, None, 1958, ("female", "given name")),
        ("Leslie", None, None, None, ("unknown", None)),
        ("Jean-Marie", None, None, 1900, ("male", "given name")),
        ("Mrs. John", None, None, 1900, ("female", "title")),
        ("芳", None, None, 1900, ("female", "given name")),
        ("राम", None, None, 1900, ("male", "given name")),
        ("रमा", None, None, 1900, ("unknown", None)),
    ],
)
def test_names_are_tried_in_order_for_births_near_the_persons_own(given, middle, suffix, born, expected):
    assert SexRule(BIRTHS, {}).assign(given, middle, suffix, born, None)[:2] == expected


def test_an_override_beats_a_stated_sex_which_beats_the_table():
    assert SexRule(BIRTHS, {}).assign("John", None, None, 1900, "female")[:2] == ("female", "stated")
    assert SexRule(BIRTHS, {"JOHN": "male"}).assign("John", None, None, 1900, "female")[:2] == ("male", "name override")


def test_the_share_is_recorded_and_can_be_lowered():
    assert SexRule(BIRTHS, {}, 0.6).assign("Willie", None, None, 1900, None).share == pytest.approx(2113 / 3464)


def test_94_percent_of_simulated_people_get_a_sex_and_99_percent_of_those_are_right(wb, tmp_path):
    coverage, accuracy = coverage_and_accuracy(wb, import_people(wb, tmp_path, 20_000))

    assert coverage >= 0.94
    assert accuracy >= 0.99
