"""Moving refuted records to the birth year that their evidence supports."""

import numpy as np
import pandas as pd
from sqlalchemy import Connection, case, func, select
from sqlalchemy.orm import aliased

from workbench.cohorts.adjustment.changes import EVER_SCORED, Cause, Changes, own_cohorts, whole_dataset
from workbench.core.scores import Score
from workbench.core.selection import Selection, Span
from workbench.errors import NotAvailableError, note, warn
from workbench.quality.adjustment.rules import LAST_LEVEL_AGE
from workbench.store.columns import derived_columns
from workbench.store.current_score import current_score, current_score_key, in_force
from workbench.store.frames import read_frame
from workbench.store.queries.records import count_records, count_selected, nobody_error, selected
from workbench.store.tables.deaths import DeathRecord
from workbench.store.tables.scores import Role, ScoreRow

# An age counts as checked when a person or the rule has looked at this share of its records.
CHECKED_SHARE = 0.9
_UNITS_A_YEAR = {"birth_year": -1, "age": 1, "stated_age": 1, "exact_age": 1, "years_lived": 1, "age_months": 12}
_WHY = "to the birth year that a validator, a birth record or two early sources support"


def by_reaging(connection: Connection, selection: Selection) -> Changes:
    """Refuted records without a firm year stay where they are, so that false alarms cannot thin clean data."""
    everyone = whole_dataset(selection)
    deaths = _by_cohort_and_age(count_records(connection, everyone))
    if deaths.empty and count_selected(connection, everyone, EVER_SCORED):
        # With years alone there is no life table for partial checking to distort, but birth years can still move.
        return Changes(_moves(_refuted(connection, everyone))[["key", "years"]].assign(cause=Cause.MOVED.value), _WHY)
    checked = _by_cohort_and_age(count_records(connection, everyone, EVER_SCORED, current_score_key().is_not(None)))
    counts = deaths.to_frame("deaths").assign(checked=checked).fillna(0).reset_index()
    born = own_cohorts(selection).born
    own = counts[counts["birth_year"].astype(float).between(*born.bounds, inclusive="left")] if born else counts
    if own.empty:
        raise nobody_error(connection, own_cohorts(selection))
    checked_from = _checked_from(own, selection)

    refuted = _refuted(connection, everyone)
    moves = _moves(refuted[~(refuted["age"] < checked_from).fillna(False)])
    _remark_on_neighbours(counts[counts["checked"] > 0], own, moves)
    # Below the youngest age in the data, the few who arrive would pass for everyone who died there.
    too_young = (moves["age"] - moves["years"] < counts["age"].min()).fillna(False).to_numpy(bool)
    if too_young.any():
        note(
            f"{too_young.sum():,} records move below age {counts['age'].min()}, where the data begin. "
            "`cohort` lists them, but life tables leave them out."
        )
    rows = moves[["key", "years"]].assign(cause=np.where(too_young, Cause.TOO_YOUNG.value, Cause.MOVED.value))
    return Changes(rows, _WHY)


def shifted(people: pd.DataFrame, changes: Changes, born: Span) -> pd.DataFrame:
    """Rows with a `key`, one person each, given their supported birth years and ages, and kept if now in `born`."""
    years = people["key"].map(changes.rows.set_index("key")["years"]).astype("int64")
    moved = people.assign(
        **{name: people[name] - units * years for name, units in _UNITS_A_YEAR.items() if name in people}
    )
    if "age_days" in moved:
        moved["age_days"] -= (years * 365.25).round().astype("int64")
    return moved[moved["birth_year"].astype(float).between(*born.bounds, inclusive="left")] if born else moved


def _moves(refuted: pd.DataFrame) -> pd.DataFrame:
    moves = refuted[refuted["years"].fillna(0) != 0].astype({"years": "int64"})
    if staying := len(refuted) - len(moves):
        note(f"{staying:,} contradicted records stay where they are: nothing firm says in which year they were born.")
    return moves


def _by_cohort_and_age(counts: pd.DataFrame) -> "pd.Series[int]":
    aged = counts.assign(age=counts["age_months"] // 12).dropna(subset="age")
    return aged.groupby(["birth_year", "age"], dropna=False)["deaths"].sum()


def _checked_from(counts: pd.DataFrame, selection: Selection) -> int:
    ages = counts.groupby("age")[["deaths", "checked"]].sum()
    # One record spare, or a single unscored claim at 119 would disqualify every age below it.
    gaps = ages[ages["checked"] + (ages.index > LAST_LEVEL_AGE) < CHECKED_SHARE * ages["deaths"]]
    first = int(gaps.index.max() + 1 if len(gaps) else ages.index.min())
    if (len(gaps) and first > LAST_LEVEL_AGE) or not ages.loc[first:, "checked"].sum():
        age = gaps.index.max() if len(gaps) else ages.index.min()
        raise NotAvailableError(
            f"`reaged` needs everyone checked from age {LAST_LEVEL_AGE} or earlier, not a sample, and at {age} only "
            f"{ages.loc[age, 'checked']:,.0f} of {ages.loc[age, 'deaths']:,.0f} records are. Run `workbench link` and "
            f"`workbench score` on them all, or `workbench sample {selection.dataset} --all-from 100`. "
            "With a sample, use `excess`."
        )
    if len(gaps):
        note(f"Everyone was checked from age {first}. Younger ages still hold claims that nobody has checked.")
    return first


def _refuted(connection: Connection, everyone: Selection) -> pd.DataFrame:
    """Each record scored 4, with the `years` to add to its birth year: a person's figure, else the rule's."""
    by_person = ScoreRow.role != Role.RULE.value
    # A birth year leaves a stated age in doubt by one. The rule's reading of the same year settles it; else the year
    # is set against that in which most of the birth dates that the age allows fall.
    rule = aliased(ScoreRow)
    same_year = (in_force(rule), rule.supported_birth_year == ScoreRow.supported_birth_year)
    by_rule = select(func.max(rule.years_overstated)).where(*same_year).correlate(DeathRecord, ScoreRow)
    died_early = case((DeathRecord.death_month <= 6, 1), else_=0)
    middle_year = DeathRecord.death_year - DeathRecord.age_months // 12 - died_early
    years = func.coalesce(
        ScoreRow.supported_birth_year - DeathRecord.birth_year,
        by_rule.scalar_subquery(),
        ScoreRow.supported_birth_year - middle_year,
    )
    # A false link is as likely to make someone older as younger, and at 110+ such cases would swamp the true ones.
    usable = ScoreRow.year_is_firm & (by_person | (years > 0))
    firm_years = (
        select(years)
        .where(in_force(), usable)
        .order_by(~by_person, ScoreRow.role == Role.VALIDATOR.value, ScoreRow.key.desc())
        .limit(1)
        .correlate(DeathRecord)
    )
    age = derived_columns(everyone)["age"]
    query = select(DeathRecord.key, age.label("age"), firm_years.scalar_subquery().label("years"))
    contradicted = current_score() == Score.CONTRADICTED.value
    return read_frame(connection, query.where(selected(connection, everyone), EVER_SCORED, contradicted))


def _remark_on_neighbours(checked: pd.DataFrame, own: pd.DataFrame, moves: pd.DataFrame) -> None:
    """People who overstate their age are filed under earlier cohorts than their own."""
    if own["birth_year"].isna().all():
        return
    first = int(own["birth_year"].min())
    reach = max(1, int(moves["years"].quantile(0.9))) if len(moves) else 1
    if absent := sorted(set(range(first - reach, first)) - set(checked["birth_year"].dropna())):
        warn(
            f"The neighbouring cohorts {Span(absent[0], absent[-1])} are absent or unchecked, so people born from "
            f"{first} who claimed those years cannot be moved in. Import and score them too, and select with `born=`."
        )
