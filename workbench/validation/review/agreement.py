"""How well validators agree with each other and with the rule."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import combinations
from math import nan, sqrt

import numpy as np
import pandas as pd
from sqlalchemy import Connection, select

from workbench.core.scores import GOOD_QUALITY
from workbench.mortality.inference import Z95
from workbench.store.current_score import in_force, visible
from workbench.store.frames import is_among
from workbench.store.tables.deaths import DeathRecord
from workbench.store.tables.scores import Role, ScoreRow
from workbench.store.tables.team import AssignmentRow
from workbench.validation.review.queue_state import QueueState

COLUMNS = ["first", "second", "scale", "pairs", "agreement", "kappa", "kappa_low", "kappa_high", "kappa_first_commit"]
EVERYONE = "all validators"
THE_RULE = "rule"


@dataclass(frozen=True)
class Kappa:
    pairs: int
    agreement: float = nan
    kappa: float = nan
    low: float = nan
    high: float = nan


def cohens_kappa(pairs: Sequence[tuple[Hashable, Hashable]]) -> Kappa:
    """Unweighted, since scores are categories, with a 95% interval from the large-sample variance.

    Kappa is NaN where both raters use a single category, and the interval where that variance is zero.
    """
    if not pairs:
        return Kappa(0)
    places = {value: place for place, value in enumerate(dict.fromkeys(value for pair in pairs for value in pair))}
    shares = np.zeros((len(places), len(places)))
    for first, second in pairs:
        shares[places[first], places[second]] += 1
    shares /= len(pairs)
    rows, columns = shares.sum(axis=1), shares.sum(axis=0)
    observed, chance = float(np.trace(shares)), float(rows @ columns)
    if len(places) == 1:
        return Kappa(len(pairs), observed)
    kappa = (observed - chance) / (1 - chance)
    influence = (np.eye(len(places)) - (1 - kappa) * (columns[:, None] + rows[None, :])) / (1 - chance)
    variance = float((shares * (influence - (shares * influence).sum()) ** 2).sum()) / len(pairs)
    if variance < 1e-12:
        return Kappa(len(pairs), observed, kappa)
    margin = Z95 * sqrt(variance)
    return Kappa(len(pairs), observed, kappa, max(-1.0, kappa - margin), min(1.0, kappa + margin))


@dataclass(frozen=True, order=True)
class _Rating:
    """A score as it stands, and as first committed, before its author could see anybody else's."""

    author: str
    now: int
    at_first: int


def agreement_table(connection: Connection, state: QueueState, records: list[int]) -> pd.DataFrame:
    """Everyone pooled and then by name, on the six scores and on good (1-3) against poor (4-6)."""
    between: defaultdict[tuple[str, str], list[tuple[_Rating, _Rating]]] = defaultdict(list)
    against: defaultdict[tuple[str, str], list[tuple[_Rating, _Rating]]] = defaultdict(list)
    pooled: list[tuple[_Rating, _Rating]] = []
    for ratings in _ratings(connection, state, records):
        people = [person for person, _ in ratings]
        pooled += combinations(sorted(people[:2]), 2)
        for first, second in combinations(sorted(people), 2):
            between[first.author, second.author].append((first, second))
        for person, rule in ratings:
            if rule:
                against[person.author, THE_RULE].append((person, rule))
    comparisons = [
        ((EVERYONE, EVERYONE), pooled),
        ((EVERYONE, THE_RULE), [pair for pairs in against.values() for pair in pairs]),
        *sorted(between.items()),
        *sorted(against.items()),
    ]
    rows = [(*names, *_figures(pairs, coarse)) for names, pairs in comparisons for coarse in (False, True)]
    return pd.DataFrame(rows, columns=COLUMNS)


def _figures(pairs: list[tuple[_Rating, _Rating]], coarse: bool) -> tuple[object, ...]:
    def on_scale(score: int) -> int:
        return score in GOOD_QUALITY if coarse else score

    now = cohens_kappa([(on_scale(first.now), on_scale(second.now)) for first, second in pairs])
    at_first = cohens_kappa([(on_scale(first.at_first), on_scale(second.at_first)) for first, second in pairs])
    return "good-poor" if coarse else "1-6", now.pairs, now.agreement, now.kappa, now.low, now.high, at_first.kappa


def _ratings(
    connection: Connection, state: QueueState, records: list[int]
) -> list[list[tuple[_Rating, _Rating | None]]]:
    """For each record, its validators' ratings, oldest first, each with the rule's where it gave a score.

    That is the suggestion kept with a score given on the screen, and the rule's stored score for any other.
    """
    scored = is_among(connection, ScoreRow.record_key, [record for record in records if state.of(record)])
    stored = select(ScoreRow.record_key, ScoreRow.score).join_from(ScoreRow, DeathRecord)
    by_rule = dict(connection.execute(stored.where(scored, ScoreRow.role == Role.RULE.value, in_force())).all())
    given = (
        select(ScoreRow.key, ScoreRow.record_key, ScoreRow.author, ScoreRow.score, ScoreRow.suggested_score)
        .add_columns(AssignmentRow.key.is_not(None))
        .join_from(ScoreRow, DeathRecord)
        .outerjoin(AssignmentRow, AssignmentRow.score_key == ScoreRow.key)
        .where(scored, ScoreRow.role == Role.VALIDATOR.value, ScoreRow.score.is_not(None), visible())
        .where(ScoreRow.record_revision == DeathRecord.revision)
    )
    firsts: dict[tuple[int, str], tuple[int, int | None]] = {}
    ratings = defaultdict(list)
    for key, record, author, score, suggested, on_screen in connection.execute(given.order_by(ScoreRow.key)):
        rule = suggested if on_screen else by_rule.get(record)
        first, first_rule = firsts.setdefault((record, author), (score, rule))
        if any(reading.key == key for reading in state.of(record)):
            rule_rating = _Rating(THE_RULE, rule, first_rule or rule) if rule else None
            ratings[record].append((_Rating(author, score, first), rule_rating))
    return list(ratings.values())
