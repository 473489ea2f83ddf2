from tests.death_files import write_lines


def test_an_age_alone_is_drawn_against_a_baptism_and_judged(wb, screen_of):
    wb.import_deaths(write_lines("d.csv", "id,surname,death_date,age", "p,Quill,2000-06-15,100"), "study")
    baptism = write_lines("b.csv", "record_id,event_date", "p,1903-02-01")
    wb.evidence.import_files(baptism, source="parish", kind="baptism")
    census = write_lines("c.csv", "record_id,age", "p,10")
    wb.evidence.import_files(census, source="c1910", kind="census", linked_with_year=True)
    ada = screen_of(wb).join("ada")
    assert "with the help of the claimed year" in ada.page.text
    assert "1903" not in ada.page.text

    page = ada.submit("/person")

    assert "born 16 Jun 1899 to 15 Jun 1900" in page.text
    assert "by 1 Feb 1903, so born from about 3 Dec 1902 3 years later" in page.text
    assert "claimed-days" in page.html
    assert "Rule 4 Contradicted" in ada.score(4, supported_birth_year="1903").text
    assert "linked with the year; not a witness" in ada.open("/records", id="p").text


def test_a_sampled_record_with_years_alone_is_drawn_and_judged(wb, screen_of):
    wb.import_deaths(write_lines("d.csv", "id,surname,birth_year,death_year", "p,Quill,1895,2000"), "study")
    baptism = write_lines("b.csv", "record_id,event_date", "p,1898-05-01")
    wb.evidence.import_files(baptism, source="parish", kind="baptism")
    wb.validation("study").sample()
    ada = screen_of(wb).join("ada")

    page = ada.submit("/person")

    assert "born 1895" in page.text
    assert "3 years later" in page.text
    assert "Rule 4 Contradicted" in ada.score(4, supported_birth_year="1898").text
    assert "Progress" in ada.open("/progress").text
