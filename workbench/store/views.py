"""The view that analysts query in SQL: one row a person, without names or SSNs."""

from sqlalchemy import Connection, select

from workbench.store.columns import derived_columns
from workbench.store.tables.deaths import DeathRecord, Standing
from workbench.store.tables.imports import Dataset, ImportRun, RunStatus

COHORT_COLUMNS = (
    "id",
    "birth_year",
    "death_year",
    "age",
    "age_months",
    "precision",
    "sex",
    "sex_method",
    "country",
    "application_state",
    "application_region",
    "residence_state",
    "residence_region",
    "score",
)


def create_views(connection: Connection) -> None:
    derived = derived_columns()
    query = (
        select(Dataset.name.label("dataset"), *(derived[name].label(name) for name in COHORT_COLUMNS))
        .select_from(DeathRecord)
        .join(ImportRun, DeathRecord.import_key == ImportRun.key)
        .join(Dataset, ImportRun.dataset_key == Dataset.key)
        .where(ImportRun.status == RunStatus.PUBLISHED.value, DeathRecord.standing == Standing.COUNTED.value)
    )
    sql = query.compile(connection, compile_kwargs={"literal_binds": True})
    connection.exec_driver_sql(f"CREATE VIEW cohort_record AS {sql}")
