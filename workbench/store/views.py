"""The views that analysts query in SQL: one row a person, without names or SSNs."""

from sqlalchemy import Connection, literal_column, select

from workbench.store.columns import derived_columns
from workbench.store.engines import is_sqlite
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
DETAIL_COLUMNS = (
    *("birth_month", "death_month", "entry_year", "entry_month", "alive_year", "alive_month"),
    *("status", "weight", "amount", "validation"),
)
VIEWS = {"cohort_record": COHORT_COLUMNS, "cohort_detail": (*COHORT_COLUMNS, *DETAIL_COLUMNS, "covariates")}

# The cells of `extra` in the columns that the import judged safe to show, but for any that is shaped like an SSN.
_SQLITE_COVARIATES = """(
    SELECT nullif(json_group_object(cell.key, cell.value), '{}') FROM json_each(death_record.extra) AS cell
    WHERE cell.key IN (SELECT safe.key FROM json_each(import_run.covariates) AS safe)
    AND ' ' || replace(replace(cell.value, '-', ''), ' ', '') NOT GLOB '*[^0-9.,]"""
_SQLITE_COVARIATES += "[0-9]" * 9 + "*')"
_POSTGRES_COVARIATES = """(
    SELECT jsonb_object_agg(cell.key, cell.value) FROM json_each_text(CAST(death_record.extra AS json)) AS cell
    WHERE cell.key IN (SELECT json_object_keys(import_run.covariates))
    AND ' ' || translate(cell.value, '- ', '') !~ '[^0-9.,][0-9]{9}')"""


def create_views(connection: Connection) -> None:
    columns = derived_columns()
    columns["covariates"] = literal_column(_SQLITE_COVARIATES if is_sqlite(connection) else _POSTGRES_COVARIATES)
    for view, names in VIEWS.items():
        query = (
            select(Dataset.name.label("dataset"), *(columns[name].label(name) for name in names))
            .select_from(DeathRecord)
            .join(ImportRun, DeathRecord.import_key == ImportRun.key)
            .join(Dataset, ImportRun.dataset_key == Dataset.key)
            .where(ImportRun.status == RunStatus.PUBLISHED.value, DeathRecord.standing == Standing.COUNTED.value)
        )
        sql = query.compile(connection, compile_kwargs={"literal_binds": True})
        connection.exec_driver_sql(f"CREATE VIEW {view} AS {sql}")
