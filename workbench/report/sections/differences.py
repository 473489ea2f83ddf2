"""Do the sexes, regions and countries differ in mortality?"""

from functools import partial

import pandas as pd

from workbench.cohorts.analyses.regression import regression_table
from workbench.core.places import OTHER_REGION
from workbench.errors import NotAvailableError, quietly
from workbench.plots.models import plot_forest
from workbench.report.draft import Draft
from workbench.report.subject import Subject
from workbench.report.wording import SIGNIFICANT, estimate, listed, p_value, sentences

_PLURALS = {"sex": "sexes", "region": "regions", "country": "countries"}
# A regression reads every record. Past this many it starts at a later age, which leaves its intervals narrow enough.
_MOST_DEATHS = 200_000
_MOST_RATIOS_TOLD = 4


def write(draft: Draft) -> None:
    subject = draft.subject
    if not subject.cohort.has_records or subject.has_few_deaths or not (covariates := _varying(subject)):
        return
    ages = subject.schedule.rows["age"].astype(int).tolist()
    from_age = next((age for age in ages if subject.deaths_from(age) <= _MOST_DEATHS), ages[0])
    draft.begin(
        "differences",
        "Differences between groups",
        "A hazard ratio above 1 means higher mortality than in the reference group at the same age, other things "
        "equal. The model is a Gompertz hazard that each covariate multiplies, and allows for windows and late entry.",
    )
    analysis = partial(regression_table, from_age=from_age, covariates=covariates)
    columns = "term reference hazard_ratio p_value years_gained"
    result = draft.attempt("regression", f"Proportional hazards from age {from_age}", analysis, columns=columns)
    draft.picture(result, plot_forest, "Hazard ratios with 95% intervals.")
    if result:
        tests = result.found.first.model.tests().to_dict("records")
        found = (_finding(str(test["covariate"]), test["p_value"], result.frame) for test in tests)
        draft.find("Groups", sentences(f"These comparisons are from age {from_age}.", *found), result)


def _varying(subject: Subject) -> list[str]:
    def levels(field: str) -> int:
        try:
            with quietly():
                return len(set(subject.cohort.values(field)) - {OTHER_REGION, "unknown"})
        except NotAvailableError:
            return 0

    return [field for field in _PLURALS if levels(field) > 1]


def _finding(covariate: str, p: float, table: pd.DataFrame) -> str:
    rows = table[table["term"].str.startswith(f"{covariate}=")].to_dict("records")
    ratios = listed(
        f"{estimate(row['hazard_ratio'], row['low'], row['high'])} for {row['term'].partition('=')[2]}" for row in rows
    )
    told = f": against {rows[0]['reference']}, the hazard ratio is {ratios}" if len(rows) <= _MOST_RATIOS_TOLD else ""
    return f"The {_PLURALS[covariate]} differ by {'more' if p < SIGNIFICANT else 'no more'} than chance ({p_value(p)}){told}."
