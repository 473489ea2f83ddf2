"""What the search of the evidence and the scores show."""

from collections.abc import Callable, Sequence
from functools import partial

import pandas as pd

from workbench.cohorts.results import Result
from workbench.cohorts.sources.source import Source
from workbench.linkage.engine.base.types import Outcome
from workbench.linkage.evidence.sources import list_sources
from workbench.linkage.links.listing import list_outcomes
from workbench.plots.quality import plot_score_shares
from workbench.report.draft import Draft, Sheet, plain_sheet
from workbench.report.wording import SIGNIFICANT, command, counted, estimate, p_value, sentences
from workbench.store.store import Store
from workbench.validation.review.agreement import EVERYONE
from workbench.validation.review.progress import progress
from workbench.validation.review.queue import Queue
from workbench.validation.review.queue_state import Scope
from workbench.validation.sampling.samples import list_samples
from workbench.validation.sampling.tally import score_statistics

_SHARES = "records scored percent_1 percent_2 percent_3 percent_4 percent_5 percent_6 percent_poor"
_ENOUGH_SCORES = 10


def write(draft: Draft) -> None:
    subject = draft.subject
    draft.begin(
        "validation",
        "Validation of ages",
        "Records are linked to other documents without looking at the claimed year of birth, and then scored. "
        "Scores 1 to 3 are good: the year is confirmed by several early sources, by one, or by several later ones. "
        "Scores 4 to 6 are poor: it is contradicted, the person immigrated after age 20, or nothing was found.",
    )
    if not subject.cohort.has_records:
        reason = "Ages are checked person by person, which takes individual records."
        draft.gap("Validation", reason, command("import", "deaths", "FILE", dataset="NAME"))
        return
    _links(draft)
    if len(samples := list_samples(subject.store, subject.cohort.dataset.name)):
        draft.table(plain_sheet("samples", samples), "Samples drawn for validators", "name design seed records scored")
    shares = draft.run("scores_by_age", _statistics(subject.store), subject.cohort.raw)
    if shares:
        _scores(draft, shares)
        return
    draft.gap(
        "Scores",
        "No record selected has a score. Score linked records by rule, or draw a sample and have validators score it:",
        *map(subject.command, ("score", "sample", "serve")),
    )
    draft.find("Validation", "None of these ages has been scored in this store, so all are taken as stated.")


def _links(draft: Draft) -> None:
    result = draft.run("links", _outcomes_by_source, draft.subject.cohort.raw)
    if result and len(result.frame):
        draft.table(result, "What the search of each source found", " ".join(result.frame.columns))
        return
    draft.gap(
        "Links to evidence",
        "No source has been searched for these records.",
        command("import", "evidence", "FILE", source="NAME", kind="census", date=1900),
        draft.subject.command("link", ages="100-"),
    )


def _outcomes_by_source(cohort: Source) -> Result:
    outcomes, sources = list_outcomes(cohort.connection, cohort.selection), list_sources(cohort.connection)
    if outcomes.empty:
        return Result(outcomes)
    counts = pd.crosstab(outcomes["source"], outcomes["outcome"]).reindex(columns=list(Outcome), fill_value=0)
    counts = counts.set_axis([outcome.name.lower() for outcome in Outcome], axis="columns")
    counts["percent_linked"] = 100 * counts["linked"] / counts.sum(axis="columns")
    return Result(sources[["source", "kind", "entries"]].merge(counts.reset_index(), on="source"))


def _scores(draft: Draft, shares: Sheet[Result]) -> None:
    store, raw = draft.subject.store, draft.subject.cohort.raw
    now = " (scores as they stand now, not as in the snapshot)" if raw.selection.snapshot else ""
    draft.table(
        shares, f"Percent of records with each score by stated age, under the sample design{now}", f"age {_SHARES}"
    )
    draft.picture(shares, plot_score_shares, "The scores at each stated age, and the share that is poor.")
    by_cohort = _statistics(store, by=("birth_year", "age"))
    draft.attempt("scores_by_cohort", "Scores by year of birth and age", by_cohort, raw, optional=True)
    tests = draft.attempt(
        "score_tests",
        "Chi-squared tests of the share poor between ages, cohorts and sexes",
        _statistics(store, "tests"),
        raw,
        optional=True,
    )
    draft.attempt(
        "score_regression",
        "Regression of the percent poor on cohort and age",
        _statistics(store, "regression"),
        raw,
        columns="term coefficient p_value",
    )
    agreement = draft.run("agreement", partial(_agreement, store))
    if agreement and len(agreement.frame):
        title = "How far validators agree with each other and with the rule, over the whole dataset"
        draft.table(agreement, title, "first second scale pairs agreement kappa")
    draft.find("Validation", _finding(shares.frame, tests), shares)


def _statistics(store: Store, table: str = "shares", by: Sequence[str] = ("age",)) -> Callable[[Source], Result]:
    return lambda cohort: Result(score_statistics(store, cohort.selection, table, by))


def _agreement(store: Store, cohort: Source) -> Result:
    """Pooled, since the report names nobody."""
    table = progress(Queue(store, Scope(cohort.dataset.name)), "agreement")
    return Result(table[(table["first"] == EVERYONE) & (table["pairs"] > 0)].reset_index(drop=True))


def _finding(shares: pd.DataFrame, tests: Sheet[Result] | None) -> str:
    scored = f"The estimates rest on {counted(shares['scored'].sum(), 'scored record')}."
    ample = shares[shares["scored"] >= _ENOUGH_SCORES].to_dict("records")
    if not ample:
        return f"{scored} No age has the {_ENOUGH_SCORES} that an estimate of the share poor would need."
    ends = dict.fromkeys(
        f"{estimate(row['percent_poor'], row['poor_low'], row['poor_high'], '{:.0f}%')} at age {row['age']}"
        for row in (ample[0], ample[-1])
    )
    between_ages = tests.frame.loc[tests.frame["between"] == "age", "p_value"].tolist() if tests else []
    verdicts = (
        f"The ages differ by {'more' if p < SIGNIFICANT else 'no more'} than chance ({p_value(p)})."
        for p in between_ages
    )
    return sentences(scored, f"The share scored poor is {' and '.join(ends)}.", *verdicts)
