from workbench.core import person
from workbench.formats.columns.fields import DEATH_FIELDS, EVIDENCE_FIELDS
from workbench.store.tables.base import table_of
from workbench.store.tables.deaths import DeathRecord
from workbench.store.tables.evidence import Evidence


def test_every_field_of_a_person_is_read_and_stored():
    fields = {*person.NAME_FIELDS, *person.date_fields("birth", "death"), *person.PLACE_FIELDS, *person.RELATIVE_FIELDS}

    for read, stored in ((DEATH_FIELDS, DeathRecord), (EVIDENCE_FIELDS, Evidence)):
        assert fields <= {field.name for field in read} & set(table_of(stored).c.keys())
