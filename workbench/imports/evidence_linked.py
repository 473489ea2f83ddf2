"""Evidence that arrives already linked: how the links were made, and which dataset its record ids belong to."""

from sqlalchemy import Connection, func, select, update

from workbench.errors import ImportRefusedError, note, warn
from workbench.formats.layouts.censoc import CENSUS
from workbench.formats.reading import quoted
from workbench.store.datasets import dataset_names, find_dataset
from workbench.store.tables.deaths import DeathRecord
from workbench.store.tables.evidence import Evidence, Source
from workbench.store.tables.imports import Dataset, DatasetKind, ImportRun


def declare_linking(connection: Connection, import_keys: list[int], with_year: bool | None) -> None:
    """Record whether these files' links were chosen by age. CenSoc's were, unless the user says otherwise."""
    for run in connection.execute(select(ImportRun).where(ImportRun.key.in_(import_keys))).all():
        linked = select(Evidence.key).where(Evidence.import_key == run.key, Evidence.record_id.is_not(None))
        censoc, said = run.layout == CENSUS.name, run.linked_with_year if with_year is None else with_year
        if connection.scalar(linked.limit(1)) is None:
            if with_year is not None:
                warn(f"{run.file_name} has no record_id, so it brings no links. How they were made is ignored.")
        elif said or (censoc and said is None):
            said = True
            note(f"The links in {run.file_name} were made with the claimed year, so they will confirm no age.")
        elif censoc:
            warn(f"{run.file_name} is taken as linked blind, though CenSoc itself chose its links by age.")
        connection.execute(update(ImportRun).filter_by(key=run.key).values(linked_with_year=said))


def tie_to_dataset(connection: Connection, source_key: int, import_keys: list[int], named: str | None) -> None:
    """Without a name, the dataset is the one that has the ids. Deaths may also be imported after their evidence."""
    # With no new import, an undone one may have come back.
    new = Evidence.import_key.in_(import_keys) if import_keys else Evidence.source_key + 0 == source_key
    linked = select(Evidence.record_id).where(new, Evidence.record_id.is_not(None))
    total = connection.scalar(select(func.count()).select_from(linked.subquery()))
    if not total:
        return
    repeated = linked.group_by(Evidence.record_id).having(func.count() > 1).order_by(Evidence.record_id)
    if ids := connection.scalars(repeated).all():
        warn(
            f"Several entries name the same record ({len(ids):,} in all, such as {quoted(str(ids[0]))}), and all are "
            "accepted. Reject any that is someone else's with `workbench decide`."
        )
    tied = connection.scalar(select(Dataset.name).join(Source).where(Source.key == source_key))
    if tied and named and tied != named:
        raise ImportRefusedError(f"This source's record ids belong to '{tied}', not '{named}'. Nothing was imported.")
    found = {}
    for name in [chosen] if (chosen := named or tied) else dataset_names(connection):
        dataset = find_dataset(connection, name, DatasetKind.RECORDS if chosen else None)
        is_there = select(DeathRecord.key).where(dataset.counted, DeathRecord.id == Evidence.record_id).exists()
        found[dataset] = connection.scalar(select(func.count()).select_from(linked.where(is_there).subquery())) or 0
    best = [dataset for dataset, count in found.items() if count == max(found.values()) and (count or chosen)]
    if not best:
        note(
            "No dataset has the record ids that these entries name. They will be linked to any that comes to have them."
        )
        return
    if len(best) > 1:
        names = " and ".join(f"'{dataset.name}'" for dataset in best)
        raise ImportRefusedError(f"The record ids fit {names} alike. Nothing was imported. Choose with --dataset.")
    connection.execute(update(Source).where(Source.key == source_key).values(dataset_key=best[0].key))
    note(f"{found[best[0]]:,} entries name a record of '{best[0].name}', and are accepted as its links.")
    if missing := total - found[best[0]]:
        warn(f"{missing:,} entries name a record that '{best[0].name}' does not have.")
