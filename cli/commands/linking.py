"""Linking records to evidence, and reading and judging the links.

Linking two files without a store.

Counting each person once over several death lists.
"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from workbench.core.evidence_kinds import EvidenceKind
from workbench.errors import WorkbenchError

from ..app import Panel, command
from ..options import DatasetName, Db, Equivalents, Filters, ReadFile, RecordId, Seed
from ..output import Output, progress_bar, say

if TYPE_CHECKING:
    from workbench.api.linkage import Facts

_RESCORE = "The rule's score changes when you next run `workbench score`."

OneSource = Annotated[str | None, typer.Option(metavar="NAME", help="Show this source only.")]
Reason = Annotated[str, typer.Option(metavar="TEXT", help="Why. It is kept with the decision.")]
Author = Annotated[str | None, typer.Option(metavar="NAME", help="Who decides; by default your login name.")]


@command("link", Panel.LINK, example="link dmf --ages 100-")
def link(
    people: Filters,
    output: Output,
    threshold: Annotated[float, typer.Option(metavar="P", help="Accept links above this probability.")] = 0.9,
    source: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Search and chain through these only. Repeatable.")
    ] = None,
    model: Annotated[
        str | None, typer.Option(metavar="RUN_OR_FILE", help="Reuse the weights of an earlier run or a saved file.")
    ] = None,
    save_model: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write the weights as JSON.")] = None,
    year_assisted: Annotated[
        bool, typer.Option("--year-assisted", help="Then use the claimed year for what is left, and flag those links.")
    ] = False,
    audit: Annotated[bool, typer.Option("--audit", help="Then test the links, and print the findings.")] = False,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    equivalents: Equivalents = None,
    seed: Seed = 0,
) -> None:
    """Find each record in the evidence, without looking at its claimed birth year."""
    with progress_bar() as progress:
        table = (
            people.workbench()
            .linkage(people.dataset)
            .link(
                threshold=threshold,
                sources=source or (),
                model=model,
                save_model=save_model,
                year_assisted=year_assisted,
                audit=audit,
                scheduler=scheduler,
                equivalents=equivalents,
                progress=progress,
                seed=seed,
                **people.filters(),
            )
        )
    output.table(table)
    say(f"Stored as link run {table.attrs['run']}. `workbench links {people.dataset}` lists the links.")


@command("links", Panel.LINK, example="links dmf --status ambiguous --out to-check.xlsx")
def links(
    people: Filters,
    output: Output,
    source: OneSource = None,
    status: Annotated[
        Literal["accepted", "ambiguous", "rejected"] | None, typer.Option(help="Show these only.")
    ] = None,
    show: Annotated[
        Literal["links", "outcomes", "decisions", "runs"],
        typer.Option(help="Candidate entries, how each search ended, people's decisions, or the runs."),
    ] = "links",
) -> None:
    """List the links as they now stand."""
    linkage = people.workbench().linkage(people.dataset)
    if show == "links":
        output.table(linkage.links(source=source, status=status, **people.filters()))
    elif status:
        raise WorkbenchError(f"--status picks among links, so it cannot go with --show {show}.")
    elif show == "runs":
        output.table(linkage.runs())
    else:
        output.table((linkage.outcomes if show == "outcomes" else linkage.decisions)(source=source, **people.filters()))


@command("explain", Panel.LINK, example="explain dmf 1042 --source census1910")
def explain(dataset: DatasetName, record_id: RecordId, store: Db, output: Output, source: OneSource = None) -> None:
    """Show what each field weighed, in bits, for a record's candidate entries."""
    output.table(store.workbench().linkage(dataset).explain(record_id, source=source))


@command("decide", Panel.LINK, example='decide dmf 1042 census1910 77310 --reject --reason "This is her cousin"')
def decide(
    dataset: DatasetName,
    record_id: RecordId,
    source: Annotated[str, typer.Argument(metavar="SOURCE", help="The entry's source.")],
    evidence_id: Annotated[str, typer.Argument(metavar="EVIDENCE_ID", help="The entry's id.")],
    accept: Annotated[bool, typer.Option("--accept/--reject", help="Whether the entry is this person's.")],
    reason: Reason,
    store: Db,
    author: Author = None,
) -> None:
    """Accept or reject a link. Later runs keep the decision."""
    store.workbench().linkage(dataset).decide(
        record_id, source, evidence_id, accept=accept, reason=reason, author=author
    )
    say(f"Entry {evidence_id} of {source} is {'accepted' if accept else 'rejected'} for record {record_id}. {_RESCORE}")


@command(
    "add-document",
    Panel.LINK,
    example='add-document dmf 1042 --kind baptism --birth-date 1899-03-02 --citation "St Anne 12" --reason Parents',
)
def add_document(
    dataset: DatasetName,
    record_id: RecordId,
    kind: Annotated[EvidenceKind, typer.Option(help="What sort of document it is.")],
    citation: Annotated[str, typer.Option(metavar="TEXT_OR_URL", help="Where others can find it.")],
    reason: Reason,
    store: Db,
    date: Annotated[str | None, typer.Option("--date", metavar="DATE", help="When it was made.")] = None,
    birth_date: Annotated[str | None, typer.Option(metavar="DATE", help="The birth date that it gives.")] = None,
    age: Annotated[int | None, typer.Option(help="The age that it gives.")] = None,
    source: Annotated[str | None, typer.Option(metavar="NAME", help="By default, its kind and year.")] = None,
    text: Annotated[str | None, typer.Option("--text", metavar="TEXT", help="What it says.")] = None,
    author: Author = None,
) -> None:
    """Link one document that you found elsewhere to a record."""
    facts: Facts = {"date": date, "birth_date": birth_date, "age": age, "source": source, "text": text}
    linkage = store.workbench().linkage(dataset)
    linkage.add_document(record_id, kind=kind, citation=citation, reason=reason, author=author, **facts)
    say(f"The document is linked to record {record_id}. {_RESCORE}")


@command("match", Panel.LINK, example="match census1915.csv census1940.csv --use-birth-year --out pairs.csv")
def match(
    left: Annotated[Path, typer.Argument(metavar="LEFT", help="The people to look for.")],
    right: Annotated[Path, typer.Argument(metavar="RIGHT", help="The people to look among.")],
    reading: ReadFile,
    output: Output,
    store: Db,
    use_birth_year: Annotated[
        bool, typer.Option("--use-birth-year", help="Compare years of birth too. Not for checking an age.")
    ] = False,
    threshold: Annotated[float, typer.Option(metavar="P", help="Accept pairs above this probability.")] = 0.9,
    details: Annotated[
        bool, typer.Option("--details", help="Add ambiguous and rejected candidates, and each field's weight.")
    ] = False,
    map_right: Annotated[
        list[str] | None,
        typer.Option(metavar="FIELD=COLUMN", help="Replaces --map for RIGHT.", rich_help_panel="Reading the file"),
    ] = None,
    equivalents: Equivalents = None,
) -> None:
    """Pair the people in two files, one to one. No store is read or made."""
    from workbench.api.match import match

    pairs = match(
        left,
        right,
        use_birth_year=use_birth_year,
        threshold=threshold,
        details=details,
        equivalents=equivalents,
        right_mapping=ReadFile(map=map_right).options()["mapping"],
        **reading.options(),
    )
    output.table(pairs)


@command("dedupe", Panel.LINK, example="dedupe dmf --validated grg.csv")
def dedupe(
    dataset: DatasetName,
    store: Db,
    output: Output,
    threshold: Annotated[float, typer.Option(metavar="P", help="Merge pairs above this probability.")] = 0.9,
    validated: Annotated[
        list[str] | None,
        typer.Option(metavar="LIST", help="A list, by file name or import number, whose makers checked the ages."),
    ] = None,
    history: Annotated[bool, typer.Option("--history", help="List the merges and doubtful pairs so far.")] = False,
    same: Annotated[
        tuple[str, str] | None, typer.Option(metavar="ID KEPT_ID", help="Merge these two records only.")
    ] = None,
    separate: Annotated[str | None, typer.Option(metavar="ID", help="Take one merge back for good.")] = None,
    undo: Annotated[bool, typer.Option("--undo", help="Take back every merge and mark of validation.")] = False,
) -> None:
    """Merge the death lists imported into a dataset, and show what each added."""
    if sum(map(bool, (validated, history, same, separate, undo))) > 1:
        raise WorkbenchError("Give only one of --validated, --history, --same, --separate and --undo.")
    linkage = store.workbench().linkage(dataset)
    if history:
        output.table(linkage.merges())
    elif same:
        output.table(linkage.merge(*same))
    elif separate:
        output.table(linkage.separate(separate))
    elif undo:
        output.table(linkage.undo_dedupe())
    else:
        output.table(linkage.dedupe(threshold=threshold, validated=validated or ()))
