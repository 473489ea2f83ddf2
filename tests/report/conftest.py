import pytest

from workbench.core.shipped import shipped_path
from workbench.report.draft import Draft


@pytest.fixture
def no_figures(monkeypatch):
    """Drawing is most of a report's time, and most rules are about its numbers and words."""
    monkeypatch.setattr(Draft, "picture", lambda *_: None)


@pytest.fixture
def us(wb):
    wb.import_counts(shipped_path("us_1898_1902_deaths.csv"), "us", born="1898-1902")
    return wb


@pytest.fixture
def three_people(tmp_path):
    path = tmp_path / "three.csv"
    path.write_text(
        "id,given_name,surname,ssn,birth_date,death_date\n"
        "1,Mary,Quillfeather,900001234,1900-01-05,2001-02-03\n"
        "2,John,<b>Hall,900005678,1900-03-11,2003-02-03\n"
        "3,Anna,=1+1,900009012,1899-03-21,2003-04-03\n"
    )
    return path
