"""Indirect checks of the stated ages."""

from workbench.cohorts.analyses.diagnostics import quality, quality_by_age
from workbench.plots.quality import plot_quality
from workbench.report.draft import Draft, plain_sheet

_UNAVAILABLE = "unavailable"


def write(draft: Draft) -> None:
    raw = draft.subject.cohort.raw
    draft.begin(
        "diagnostics",
        "Signs of misreported ages",
        "Overstated ages leave traces: a hazard that levels off or falls below the lowest reliably measured, men who "
        "seem to outlive women, deaths heaped on round ages, and more centenarians than Sweden's registers would "
        "suggest. These checks are of the data before any adjustment.",
    )
    by_age = draft.attempt(
        "quality_by_age", "Checks at each age", quality_by_age, raw, optional=bool(draft.subject.truncated)
    )
    draft.picture(
        by_age,
        plot_quality,
        "Checks of the stated ages, with 95% bands. Any grey area marks the ages that look doubtful. "
        "Without heaping, the ratios of heaping stay near 1 until deaths become few.",
    )
    if not (result := draft.run("quality", quality, raw, gap="Indicators of data quality")):
        return
    frame = result.frame
    given = frame[~frame["note"].str.startswith(_UNAVAILABLE) & (frame["indicator"] != "sound_to_age")]
    title = "Indicators of data quality that these data allow"
    draft.table(plain_sheet("indicators", given, result.remarks), title, "indicator value sweden note")
    draft.table(result, "Every indicator, and why any is unavailable")
    draft.find("Indirect checks", result.found.first.verdict, result)
