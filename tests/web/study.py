"""A small study of invented people. Mabel Quimby claims 110, heads the queue, and was really born in 1897."""

import workbench
from tests.death_files import write_lines

SSN = "900004321"
OTHERS = 23
_GIVEN = ["ANNA", "CLARA", "EDITH", "FLORA", "GRACE", "HAZEL", "IRENE", "LOUISE"]
_SURNAMES = ["ABBOT", "FENWICK", "LOCKHART"]
DEATHS_HEADER = "id,given_name,surname,sex,birth_date,death_date,ssn,birth_place,father_given,mother_given"

_SOURCES = {
    ("census1910", "census"): [
        "id,given_name,surname,sex,age,birth_place,father_given,mother_given,household,citation",
        'c1,MABEL,QUIMBY,F,13,VT,SILAS,ORPHA,7,"1910 census, sheet 4, aged 13, b. abt 1897"',
        "c2,EZRA,QUIMBY,M,27,VT,SILAS,ORPHA,7,",
        "c3,MAY,QUINBY,F,31,OH,JOHN,JANE,8,",
    ],
    ("births1897", "birth"): [
        "id,given_name,surname,sex,birth_date,birth_place,father_given,mother_given,citation",
        "b1,MABEL,QUIMBY,F,1897-03-04,VT,SILAS,ORPHA,https://registers.example/1897/4",
    ],
    ("graves", "grave"): [
        "id,given_name,surname,sex,birth_date,death_date,SocSecNumber",
        f"g1,MABEL,QUIMBY,F,1893-03-04,2003-07-01,{SSN}",
    ],
}


def import_people(wb, *rows, dataset="study"):
    wb.import_deaths(write_lines("deaths.csv", DEATHS_HEADER, *rows), dataset)


def build_study(db):
    """Mabel is the sample "oldest". Everybody else is left unscored by the rule."""
    others = [
        f"p{n},{_GIVEN[n % 8]},{_SURNAMES[n // 8]},F,{1900 + n % 2}-05-06,{2000 + n % 2 + n % 3}-09-01,,,,"
        for n in range(OTHERS)
    ]
    with workbench.connect(db) as wb:
        import_people(wb, f"mabel,MABEL,QUIMBY,F,1893-03-04,2003-07-01,{SSN},VT,SILAS,ORPHA", *others)
        for (source, kind), lines in _SOURCES.items():
            wb.evidence.import_files(write_lines(f"{source}.csv", *lines), source=source, kind=kind)
        wb.linkage("study").link()
        wb.validation("study").apply_rule()
        wb.validation("study").sample(ages="none", all_from=110, name="oldest")
