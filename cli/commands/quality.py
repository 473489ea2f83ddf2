"""Indirect checks of stated ages, and comparisons with outside tables."""

import textwrap
from typing import Annotated

import typer

from workbench.errors import WorkbenchError

from ..app import Panel, command
from ..options import Analysis
from ..output import Output, Plot, say

_LINE = 100


@command("quality", Panel.ANALYSE, example="quality dmf --born 1898-1902 --plot quality.png")
def quality(
    analysis: Analysis,
    output: Output,
    others: Annotated[
        list[str] | None,
        typer.Argument(metavar="[DATASET]...", help="More datasets, or a pattern like 'hmd-*', to rank in one table."),
    ] = None,
    by_age: Annotated[
        bool, typer.Option("--by-age", help="List the hazard, heaping and sex ratio at each age instead.")
    ] = False,
    plot: Plot = None,
) -> None:
    """Indicators of age misreporting, and the age up to which the data look sound."""
    if others or "*" in analysis.dataset:
        filters = analysis.filters()
        if filters.pop("by") or by_age or plot:
            raise WorkbenchError("A ranking has one row for each dataset, so it takes no --by, --by-age or --plot.")
        output.table(analysis.workbench().quality([analysis.dataset, *(others or ())], **filters))
        return
    if by_age:
        output.table(analysis.cohort().quality_by_age(plot=plot))
        return
    table = analysis.cohort().quality(plot=plot)
    verdicts = table[table["indicator"] == "sound_to_age"]
    if output.format == "table" and not output.out:
        table["note"] = table["note"].mask(table["indicator"] == "sound_to_age", "see below")
    output.table(table)
    for *group, text in verdicts[[*table.columns[: list(table).index("indicator")], "note"]].to_numpy():
        verdict = ": ".join(filter(None, [", ".join(map(str, group)), text]))
        say(f"\n{textwrap.fill(verdict, _LINE)}")


@command("compare", Panel.ANALYSE, example="compare dmf --born 1900 --sex female --with usa-hmd --plot ratio.png")
def compare(
    analysis: Analysis,
    output: Output,
    reference: Annotated[
        str,
        typer.Option(
            "--with",
            metavar="NAME",
            help="Another dataset; ssa, its cohort tables; or ssa-extension, its rule past 94.",
        ),
    ] = "ssa",
    reference_born: Annotated[
        str | None, typer.Option(metavar="RANGE", help="The reference's birth years, if not the same.")
    ] = None,
    reference_years: Annotated[
        str | None, typer.Option(metavar="RANGE", help="The reference's calendar years, for period data.")
    ] = None,
    expected: Annotated[
        bool, typer.Option("--expected", help="Give actual over expected deaths, by lives and by amounts.")
    ] = False,
    plot: Plot = None,
) -> None:
    """Hazards as ratios to HMD rates, the SSA's tables, a standard table or another dataset, with 95% intervals."""
    cohort = analysis.cohort()
    comparison = cohort.actual_expected if expected else cohort.compare
    output.table(comparison(reference, reference_born=reference_born, reference_years=reference_years, plot=plot))


@command("places", Panel.ANALYSE, example="places dmf --born 1898-1902 --region-of residence")
def places(analysis: Analysis, output: Output) -> None:
    """Count records by birth year and US region, at all ages and from 100."""
    output.table(analysis.cohort().place_table())
