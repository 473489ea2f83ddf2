"""Linking two files without a store."""

from pathlib import Path
from typing import Annotated

import typer

from ..app import Panel, command
from ..options import Db, Equivalents, ReadFile
from ..output import Output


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
