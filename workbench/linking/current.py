"""The links in force. People outrank files, files outrank runs, and one entry confirms one person."""

import pandas as pd
from sqlalchemy import CompoundSelect, Connection, func, select, union

from workbench.linking.outdated import outdated
from workbench.linking.pairs import Records, among, ever_linked_to, pairs_of_runs, run_in_force, settled_pairs
from workbench.matching.results import Outcome, Status
from workbench.store.datasets import PUBLISHED
from workbench.store.frames import is_among, read_frame
from workbench.store.sources import IN_USE, PUBLISHED_IMPORTS
from workbench.store.tables.deaths import DeathRecord, Standing
from workbench.store.tables.evidence import Evidence, LinkDecision, LinkOutcome, ListMark, RecordMerge, Source
from workbench.store.tables.imports import ImportRun

_SEARCH = ["record", "source_key"]


def current_links(connection: Connection, records: Records) -> pd.DataFrame:
    """One row for each record and candidate entry, of every status, the likeliest of a source first.

    `record`, `evidence`, `link` and `conflict` are keys. `linked_by` is "run", "file" or "person"; only a person has
    an `author` and a `reason`. The entry's source, kind, date and implied births come with it. `used_birth_year`
    is true of a year-assisted link, and of one from a file linked with the year, until a person accepts it.
    """
    links = links_in_force(connection, records)
    entry = (Evidence.made_on, Evidence.born_from, Evidence.born_to, Evidence.born_basis, Evidence.immigration_year)
    query = (
        select(Evidence.key.label("evidence"), Evidence.id.label("evidence_id"), Source.name.label("source"))
        .add_columns(Source.kind, *entry, Evidence.birth_place, Evidence.citation, ImportRun.linked_with_year)
        .add_columns(Evidence.birth_year, Evidence.age, Evidence.spouse_given)
        .join(Source, Source.key == Evidence.source_key)
        .outerjoin(ImportRun, ImportRun.key == Evidence.import_key)
        .where(is_among(connection, Evidence.key, links["evidence"].unique()))
    )
    entries = read_frame(connection, query)
    entries["made_year"] = pd.array([day and day.year for day in entries["made_on"]], dtype="Int64")
    links = links.merge(entries, on="evidence")
    with_year = links.pop("linked_with_year").to_numpy(bool, na_value=False)
    links["used_birth_year"] |= with_year & (links["linked_by"] == "file").to_numpy(bool)
    order = ["record", "source", "status", "probability", "evidence_id"]
    return links.sort_values(order, ascending=[True, True, True, False, True], ignore_index=True)


def links_in_force(connection: Connection, records: Records) -> pd.DataFrame:
    """`current_links` without the columns of the entry."""
    links = _settle(connection, records)
    asked = set(links["record"].tolist())
    accepted = links.loc[links["status"] == Status.ACCEPTED, "evidence"].unique().tolist()
    rivals = ever_linked_to(connection, accepted) - asked
    everyone = pd.concat([links, _settle(connection, rivals)], ignore_index=True) if rivals else links
    return _one_person_an_entry(connection, everyone).iloc[: len(links)]


def _settle(connection: Connection, records: Records) -> pd.DataFrame:
    settled = settled_pairs(connection, records)
    links = pairs_of_runs(connection, records).merge(settled, how="outer", on=["record", "evidence", "source_key"])
    by_run, accepted = (
        links["linked_by"].isna().to_numpy(),
        links.pop("accepted").eq(True).to_numpy(bool, na_value=False),
    )
    links["run_status"] = links["status"]
    if not settled.empty:
        overruled = pd.Series(accepted).groupby([links["record"], links["source_key"]]).transform("any")
        status = links["status"].where(by_run & ~overruled, Status.REJECTED.value)
        links["status"] = status.mask(accepted, Status.ACCEPTED.value)
        links["probability"] = links["probability"].fillna(pd.Series(accepted, dtype=float))
    links["used_birth_year"] = links["used_birth_year"].to_numpy(bool, na_value=False) & by_run
    links["linked_by"] = links["linked_by"].fillna("run")
    return links


def _one_person_an_entry(connection: Connection, links: pd.DataFrame) -> pd.DataFrame:
    """A decision, or runs over different selections, can give one entry to two people of a dataset."""
    held = links[links["status"] == Status.ACCEPTED]
    held = held[held.duplicated("evidence", keep=False)]
    if held.empty:
        return links
    query = (
        select(DeathRecord.key, ImportRun.dataset_key)
        .join(ImportRun, ImportRun.key == DeathRecord.import_key)
        .where(is_among(connection, DeathRecord.key, held["record"]), PUBLISHED)
        .where(DeathRecord.standing == Standing.COUNTED.value)
    )
    held = held.assign(dataset=held["record"].map(dict(connection.execute(query).all()))).dropna(subset="dataset")
    rivalry = held.reset_index().merge(held, on=["evidence", "dataset"], suffixes=("", "_rival"))
    rivalry = rivalry[(rivalry["record"] != rivalry["record_rival"]) & (rivalry["linked_by"] == "run")]
    # A link found with the claimed year's help must not unseat one found without it.
    rivalry = rivalry[rivalry["used_birth_year"] | ~rivalry["used_birth_year_rival"]]
    lost = rivalry.assign(lost=rivalry["linked_by_rival"] != "run").sort_values("lost").groupby("index").last()
    links.loc[lost.index, "status"] = lost["lost"].map({True: Status.REJECTED.value, False: Status.AMBIGUOUS.value})
    links.loc[lost.index, "conflict"] = lost["record_rival"]
    return links


def examined_records() -> CompoundSelect[int]:
    """The keys of all records, in any dataset, that have or had a link, an outcome or a place on a validated list."""
    named = select(Evidence.record_id).where(Evidence.record_id.is_not(None))
    marked = DeathRecord.import_key.in_(select(ListMark.import_key))
    return union(
        select(LinkOutcome.record_key),
        select(LinkDecision.record_key),
        select(RecordMerge.kept_key),
        select(DeathRecord.key).where(DeathRecord.import_key.in_(PUBLISHED_IMPORTS), DeathRecord.id.in_(named)),
        select(func.coalesce(DeathRecord.duplicate_of, DeathRecord.key)).where(marked),
    )


def current_outcomes(connection: Connection, records: Records, links: pd.DataFrame | None = None) -> pd.DataFrame:
    """How the search of each source for each record stands: record, source, kind, made_year and outcome.

    Year-assisted links do not count. A source that no run has searched has no row, unless it holds an accepted link.
    A caller that has these records' `current_links` passes them, to save settling them again.
    """
    if links is None:
        links = links_in_force(connection, records)
    facts = pd.DataFrame(
        {
            **{name: links[name] for name in _SEARCH},
            "accepted": links["status"] == Status.ACCEPTED,
            "open": links["status"] == Status.AMBIGUOUS,
            "decided": links["linked_by"] == "person",
        }
    )[~links["used_birth_year"] | (links["linked_by"] == "file")]
    searches = _outcomes_of_runs(connection, records).merge(
        facts.groupby(_SEARCH).any().reset_index(), "outer", on=_SEARCH
    )
    accepted, is_open, decided = (searches[name].eq(True) for name in ("accepted", "open", "decided"))
    outcome = searches["outcome"]
    undone = (outcome == Outcome.LINKED) | ((outcome == Outcome.AMBIGUOUS) & decided)
    outcome = outcome.mask(undone, Outcome.NOT_FOUND.value).mask(undone & is_open, Outcome.AMBIGUOUS.value)
    searches["outcome"] = outcome.mask(accepted, Outcome.LINKED.value)
    named = select(Source.key.label("source_key"), Source.name.label("source"), Source.kind, Source.date).where(IN_USE)
    sources = read_frame(connection, named)
    sources["made_year"] = sources["date"].str[:4].astype("Int64")
    searches = searches.dropna(subset="outcome").merge(sources, on="source_key")
    columns = ["record", "source", "kind", "made_year", "outcome"]
    return searches[columns].sort_values(["record", "source"], ignore_index=True)


def _outcomes_of_runs(connection: Connection, records: Records) -> pd.DataFrame:
    query = (
        select(LinkOutcome.record_key.label("record"), LinkOutcome.source_key, LinkOutcome.outcome)
        .add_columns(LinkOutcome.run_key.label("run"))
        .where(among(connection, LinkOutcome.record_key, records))
        .where(LinkOutcome.run_key == run_in_force(LinkOutcome.record_key, LinkOutcome.source_key))
    )
    searches = read_frame(connection, query)
    return searches.assign(outcome=searches["outcome"].mask(outdated(connection, searches), Outcome.NOT_SEARCHED.value))
