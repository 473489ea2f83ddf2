"""Notes on what a search could not use or do."""

from workbench.errors import note, warn
from workbench.matching.arrays import MISSING
from workbench.matching.fitting import FEWEST_LINKS_TO_TRAIN
from workbench.matching.sweep import Sweep
from workbench.matching.verdicts import wrong_given_name

_ESSENTIAL = ("given_name", "surname")


def remark_on(sweep: Sweep, label: str) -> None:
    comparer = sweep.task.comparer
    if not len(comparer.claims["key"]):
        return
    if not comparer.frequencies.entries:
        warn(f"{label} has no entries, so nothing was searched.")
        return
    needed = (*_ESSENTIAL, "birth_year") if sweep.task.claimed_year else _ESSENTIAL
    unclaimed = [name for name in needed if (comparer.claims[name] == MISSING).all()]
    if unclaimed:
        warn(f"{label}: none of the records searched for has a usable {' or '.join(unclaimed)}.")
    if unusable := sorted({*needed, *comparer.frequencies.offered} - comparer.frequencies.columns):
        note(f"{label} has no usable {', '.join(unusable)}; linking went on without.")
    if not sweep.trained:
        note(
            f"{label} has too few likely links to train on (under {FEWEST_LINKS_TO_TRAIN}): default weights were used."
        )
    if not sweep.verdicts.accepted.any():
        note(f"{label}: no link was accepted. {_why_none(sweep)}")
    if skipped := int((sweep.task.covered & ~sweep.contest.searched).sum()):
        note(f"{label}: {skipped:,} records were not searched for. Too little is known of them to narrow the search.")


def _why_none(sweep: Sweep) -> str:
    contest, probability = sweep.contest, sweep.verdicts.probability
    if not sweep.task.covered.any():
        return "It can hold none of these people, by their sex or because they died before it was made."
    if not contest.searched.any():
        return "Its entries and the records share too few fields to search by."
    if not len(probability):
        return "No entry has a like name and a date within the person's life."
    if wrong_given_name(contest).all():
        return "Every candidate has another given name. Check that given names and surnames are not exchanged."
    compared = [name for name, each in contest.comparisons.items() if (each.level != MISSING).any()]
    return (
        f"The best candidate has probability {probability.max():.2f}, on {', '.join(compared)}. "
        "More fields in both files, or a lower threshold, would be needed."
    )
