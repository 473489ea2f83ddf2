import pytest

from tests.formats.reading_help import births, read
from workbench.errors import ImportRefusedError, WorkbenchError
from workbench.formats.tables import archives

TWO_DIGITS = "born,died\n21-02-75,04-08-97\n"


def test_two_digit_years_are_refused_without_a_century():
    with pytest.raises(ImportRefusedError, match=r"line 2.*'21-02-75'.*`century="):
        read(TWO_DIGITS)


@pytest.mark.parametrize(
    ("century", "born"), [("1900", 1975), ("birth=1800,death=1900", 1875), ("1900,birth=1850", 1875)]
)
def test_birth_and_death_may_have_different_centuries(century, born):
    result = read(TWO_DIGITS, century=century)

    assert (result.dates(), result.dates("death")) == ([(born, 2, 21)], [(1997, 8, 4)])


def test_a_century_may_straddle_1900():
    assert read("byear,dyear\n98,99\n00,05\n2,1\n", century="birth=1850,death=1950").column(
        "birth_year", "death_year"
    ) == [
        (1898, 1999),
        (1900, 2005),
        (1902, 2001),
    ]


def test_a_century_must_be_a_year():
    with pytest.raises(WorkbenchError, match="`century="):
        read(TWO_DIGITS, century="19th")


def test_one_short_year_among_many_costs_only_its_row():
    assert list(read("byear,dyear\n1900,2000\n1901,2000\n19,2000\n").reasons) == [4]


def test_an_unsettled_order_is_refused_naming_the_option():
    with pytest.raises(ImportRefusedError, match=r"'03/04/1900' on line 2.*`date_order=dmy` or `date_order=mdy`"):
        read(births("03/04/1900", "05/06/2001"))
    assert read(births("03/04/1900"), date_order="mdy").dates() == [(1900, 3, 4)]


def test_one_date_anywhere_in_the_file_settles_the_order(monkeypatch):
    monkeypatch.setattr(archives, "CHUNK_BYTES", 100)

    result = read("born,died\n" + "03/04/1900,05/06/2001\n" * 50 + "03/04/1900,25/04/2001\n")

    assert (result.dates()[0], result.understood["date order"]) == ((1900, 4, 3), "dmy")


def test_two_orders_in_one_file_are_refused():
    with pytest.raises(ImportRefusedError, match="two orders"):
        read(births("25/04/1900", "04/25/1900"))


def test_a_stray_date_in_the_other_order_is_rejected():
    assert read(births(*["25/04/1900"] * 40, "04/25/1900")).reasons == {
        42: "birth_date '04/25/1900' does not fit the date order dmy"
    }


def test_impossible_parts_are_flagged_and_the_rest_kept():
    result = read(births("02291900", "03001900", "00001900", "1900-13-05", "1900-??-??", "unknown"))

    assert result.dates() == [(1900, 2, None), (1900, 3, None), *[(1900, None, None)] * 3, (None, None, None)]
    assert "'02291900' has an impossible day" in result.rows[0]["flags"]


def test_serials_count_as_excel_counts():
    result = read(births("1899-12-31", "1", "59", "61", "36526.5"))

    assert result.dates() == [(1899, 12, 31), (1900, 1, 1), (1900, 2, 28), (1900, 3, 1), (2000, 1, 1)]


def test_bare_years_are_not_serials_and_one_slip_does_not_make_them_so():
    result = read(births(*["1900", "1901.0"] * 5, "19"))

    assert set(result.dates()) == {(1900, None, None), (1901, None, None)}
    assert list(result.reasons) == [12]


def test_a_serial_that_could_be_a_year_is_flagged():
    result = read(births("300", "700", "1900"))

    assert result.dates()[2] == (1905, 3, 14)
    assert "could be a year" in result.rows[2]["flags"]


def test_dates_long_before_1677_are_read():
    assert read("born,died\n1650-03-01,1751-03-02\n").dates() == [(1650, 3, 1)]


def test_separate_parts_may_be_floats_names_or_codes_for_unknown():
    result = read("byear;bmonth;bday;dyear\n1900.0;Mar;15th;2.000\n1,9E+03;99;0;2001\nsoon;1;1;2001\n")

    assert (result.dates(), result.column("death_year")) == ([(1900, 3, 15), (1900, None, None)], [2000, 2001])
    assert result.reasons == {4: "birth_year 'soon' is not a single year"}


def test_separate_parts_fill_in_for_a_missing_date():
    assert read("dob,birth_year,age\n1900-03-15,1900,99\n,1901,99\n").dates() == [(1900, 3, 15), (1901, None, None)]


def test_days_counted_back_from_an_unknown_day_are_not_guessed():
    result = read(births("-21915", "9999-12-31"))

    assert "differs between programs" in result.reasons[2]
    assert result.dates() == [(None, None, None)]


def test_an_approximate_year_is_kept_and_flagged():
    assert read("byear,age\nabt 1900,100\n").column("birth_year", "flags") == [
        (1900, "birth_year 'abt 1900' is approximate")
    ]


def test_what_excel_leaves_of_a_date_before_1900_is_not_taken_for_missing():
    assert "before 1900" in read(births("00:00:00")).reasons[2]


def test_a_stored_reason_names_the_flag():
    result = read(births("1900-01-02", "1901-01-02", "1902-01-02", "21-02-75"))

    assert result.reasons[5].endswith("give the century, like --century 1900 or --century birth=1850,death=1950")
