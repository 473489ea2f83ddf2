"""Importing, listing and searching evidence."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from workbench.core.evidence_kinds import EvidenceKind

from ..app import Panel, command, import_app
from ..options import Db, ImportFile
from ..output import Output, progress_bar


def _covering(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Whom the source covers")


@command("evidence", import_app, example="import evidence 1910.csv --source census1910 --kind census --date 1910")
def import_evidence(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Files, or a folder prepared with --parquet.")],
    source: Annotated[str, typer.Option(metavar="NAME", help="The source that the entries belong to.")],
    kind: Annotated[EvidenceKind, typer.Option(help="What sort of source it is.")],
    store: Db,
    reading: ImportFile,
    output: Output,
    date: Annotated[
        str | None,
        typer.Option("--date", metavar="DATE", help="When it was made. A year will do for a census or draft."),
    ] = None,
    dataset: Annotated[
        str | None, typer.Option(metavar="NAME", help="The dataset that a record_id column refers to.")
    ] = None,
    parquet: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Prepare the entries here and keep them out of the store.")
    ] = None,
    linked_with_year: Annotated[
        bool, typer.Option("--linked-with-year", help="The links in record_id were chosen by age, so confirm none.")
    ] = False,
    linked_blind: Annotated[
        bool, typer.Option("--linked-blind", help="The links in record_id were made without the age or birth year.")
    ] = False,
    infant_baptism: Annotated[
        bool | None,
        typer.Option(help="Whether baptisms closely follow birth. Otherwise learnt from the entries, or assumed."),
    ] = None,
    covers_sex: Annotated[Literal["female", "male"] | None, _covering("Draft cards cover men by default.")] = None,
    covers_places: Annotated[list[str] | None, _covering("States or countries, like IA,NE.", "PLACES")] = None,
    covers_deaths: Annotated[str | None, _covering("Years of death, like 1936-2007.", "RANGE")] = None,
) -> None:
    """Read a census, draft cards, registers, graves or other evidence into a source."""
    with progress_bar() as progress:
        summary = store.workbench().evidence.import_files(
            files,
            source=source,
            kind=kind,
            date=date,
            covers_sex=covers_sex,
            covers_places=covers_places or (),
            covers_deaths=covers_deaths,
            dataset=dataset,
            parquet=parquet,
            linked_with_year=linked_with_year,
            linked_blind=linked_blind,
            infant_baptism=infant_baptism,
            progress=progress,
            **reading.options(),
        )
    output.table(summary)


@command("sources", Panel.LINK, example="sources")
def sources(store: Db, output: Output) -> None:
    """List the sources of evidence, with their dates and coverage."""
    output.table(store.workbench().evidence.sources())


@command("search", Panel.LINK, example="search Okonski --given-name Stella --source census1910")
def search(
    surname: Annotated[str, typer.Argument(metavar="SURNAME", help="A surname or birth surname, spelt roughly.")],
    store: Db,
    output: Output,
    given_name: Annotated[str, typer.Option(metavar="NAME", help="Nicknames and initials are found too.")] = "",
    source: Annotated[str | None, typer.Option(metavar="NAME", help="Search this source only.")] = None,
    limit: Annotated[int, typer.Option(min=1, help="How many entries to show.")] = 50,
) -> None:
    """Look entries up by name."""
    output.table(store.workbench().evidence.search(surname, given_name, source=source, limit=limit))
