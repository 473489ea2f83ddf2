from datetime import date

import pytest

from tests.formats.reading_help import read
from workbench.errors import ImportRefusedError
from workbench.formats.aggregates.counts import read_counts
from workbench.formats.columns.typed_table import Field, read_fields, read_whole

FIELDS = [Field("id", required=True), Field("score", "integer", True), Field("share", "number"), Field("on", "date")]


def deaths(*figures, **options):
    text = "age;deaths\n" + "".join(f"{100 + n};{figure}\n" for n, figure in enumerate(figures))
    return read(text, read_counts, **options).column("deaths")


@pytest.mark.parametrize(
    ("figures", "expected"),
    [
        (["1.234,5", "2.345"], [1234.5, 2345]),
        (["1,234.5", "2,345"], [1234.5, 2345]),
        (["2,345", "0,5"], [2.345, 0.5]),
        (["1 234", "1\N{NO-BREAK SPACE}234,5", "1'234"], [1234, 1234.5, 1234]),
        (["128.080", "543"], [128080, 543]),
        (["1.2e3", "12.0"], [1200, 12]),
    ],
)
def test_the_file_settles_its_decimal_mark(figures, expected):
    assert deaths(*figures) == expected


def test_a_mark_that_nothing_settles_is_refused():
    with pytest.raises(ImportRefusedError, match=r"'1\.234' on line 2.*`decimal=`"):
        deaths("1.234", "12")
    assert (deaths("1.234", decimal=","), deaths("1.234", decimal=".")) == ([1234], [1.234])


def test_age_groups_have_widths_and_the_open_one_has_none():
    result = read("Age,lx\n<1,9\n85-89,8\n100.0,7\n105 and over,6\n110+,5\nTotal,35\n", read_counts)

    assert result.column("age", "age_width") == [(0, 1), (85, 5), (100, 1), (105, None), (110, None)]
    assert result.rejected == []


def test_missing_is_not_zero_and_nonsense_is_rejected():
    text = "age,sex,deaths,exposure\n100,F,0,.\n101,Total,.,3\n102,F,-1,3\n103,cat,1,3\n,F,1,3\n104,F,inf,3\n"

    result = read(text, read_counts)

    assert result.column("sex", "deaths", "exposure") == [("female", 0, None), ("both", None, 3)]
    assert list(result.reasons) == [4, 5, 6, 7]


def test_a_column_for_each_sex_becomes_a_row_for_each():
    result = read("Age,Women,Men,Total\n100,5,2,7\n101,1,,1\n", read_counts)

    assert result.column("age", "sex", "deaths") == [
        *[(100, "female", 5), (100, "male", 2), (100, "both", 7)],
        *[(101, "female", 1), (101, "both", 1)],
    ]


def test_survivors_are_lx_and_not_person_years():
    assert read("x,Lx,lx\n100,7.5,10\n", read_counts).column("survivors") == [10]


def test_counts_need_a_figure():
    with pytest.raises(ImportRefusedError, match="`mapping=deaths=COLUMN`"):
        read("age,india\n100,5\n", read_counts)


def test_fields_are_typed_and_required_ones_enforced():
    text = "ID;Score;Share;On\n007;4.0;12,5%;1 Jun 1900\nNA;2;;\nb;;;\nc;1.5;;\nd;1;;1900-02-29\ne;1;;1900\n"

    result = read(text, lambda path, options: read_fields(path, FIELDS, options))

    assert result.column("id", "score", "share", "on") == [("007", 4, 0.125, date(1900, 6, 1)), ("NA", 2, None, None)]
    assert list(result.reasons) == [4, 5, 6, 7]


def test_a_file_of_settings_is_refused_for_any_bad_row(tmp_path):
    (tmp_path / "scores.csv").write_text("id,score\na,1\nb,good\n")

    with pytest.raises(ImportRefusedError, match=r"scores\.csv, line 3: score 'good' is not a whole number"):
        read_whole(tmp_path / "scores.csv", FIELDS)


def test_years_may_be_grouped():
    result = read("cohort,age,deaths\n1898-1902,100,5\n1896-00,100,5\n1903,100,1\n1902-1898,100,1\n", read_counts)

    assert result.column("birth_year", "year_width") == [(1898, 5), (1896, 5), (1903, 1)]
    assert list(result.reasons) == [5]
