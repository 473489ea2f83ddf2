"""Fitting the true-age model without labels, and sums over its records with their uncertainty."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from workbench.core.arrays import Floats, Ints, Mask
from workbench.errors import NotAvailableError, WorkbenchError
from workbench.quality.true_ages.claimed_ages import ClaimedAges
from workbench.quality.true_ages.evidence import ERRORS, Claims, Entries, Verdicts
from workbench.quality.true_ages.factors import Factor, distinct
from workbench.quality.true_ages.witnesses import Presence, Witness, source_witness, validator_witness

# With fewer records that have a second witness, a source's slips cannot be told from the claims' errors.
FEWEST_PAIRS = 50
_NEGLIGIBLE = 0.02
_ROUNDS, _STEPS = 20, 15
# Both are in twice the log likelihood.
_CLOSE_ENOUGH, _CLEAR_GAIN = 0.02, 4.0


@dataclass(frozen=True)
class Sums:
    """Expected numbers of people in some groups, and three covariances of them.

    `sampling` is over other cohorts and their documents, with the model fitted anew to each. `drawing` is that of
    drawing each person's age by its probabilities, and `fitting` that which comes from the parameters alone.
    """

    expected: Floats
    sampling: Floats
    drawing: Floats
    fitting: Floats


class _Likelihood:
    """Of the distinct patterns of claim and evidence, times the prior. `rows` are by birthday and pattern."""

    def __init__(self, factors: Sequence[Factor], count: Floats) -> None:
        self.factors = factors
        rows = [np.atleast_2d(factor.row) for factor in factors]
        self.pattern, self.example = distinct(*np.vstack(rows))
        self.count = np.bincount(self.pattern, count)
        self.rows = np.broadcast_arrays(*(row[:, self.example] for row in rows))
        counts = np.tile(self.count, len(self.rows[0]))
        self._adding = [scipy.sparse.csr_array((counts, (row.ravel(), np.arange(row.size)))) for row in self.rows]
        self.precision = scipy.linalg.block_diag(*(factor.precision for factor in factors))
        self.ends = np.cumsum([len(factor.precision) for factor in factors])

    def posterior(self, parameters: Floats) -> tuple[float, Floats, list[Floats]]:
        """The log likelihood, the probabilities by birthday, pattern and error, and each factor's slopes."""
        tables = [factor(own) for factor, own in zip(self.factors, np.split(parameters, self.ends[:-1]), strict=True)]
        joint = tables[0][0][self.rows[0]]
        for (value, _), row in zip(tables[1:], self.rows[1:], strict=True):
            joint *= value[row]
        total = joint.sum(axis=2).sum(axis=0) + 1e-300
        joint /= total[:, None]
        return float(self.count @ np.log(total)), joint, [slope.reshape(-1, slope.shape[-1]) for _, slope in tables]

    def misfit(self, parameters: Floats) -> tuple[float, Floats]:
        """Less the log posterior, with its gradient: the E step's expected counts times the slopes."""
        loglik, posterior, slopes = self.posterior(parameters)
        posterior = posterior.reshape(-1, len(ERRORS))
        counts = (np.asarray(adding @ posterior).ravel() for adding in self._adding)
        gains = [count @ slope for count, slope in zip(counts, slopes, strict=True)]
        pull = self.precision @ parameters
        return float(pull @ parameters / 2 - loglik), pull - np.concatenate(gains)

    def summed_slopes(self, slopes: list[Floats], weight: Floats, pattern: Ints, group: Ints, groups: int) -> Floats:
        """Each group's sum of the slopes, for `weight` and `group` by birthday, row of `pattern` and error."""
        group, sums = np.broadcast_to(group, weight.shape).ravel(), []
        for row, slope in zip(self.rows, slopes, strict=True):
            cell = row[:, pattern, None] * len(ERRORS) + np.arange(len(ERRORS))
            sums.append(scipy.sparse.coo_array((weight.ravel(), (group, cell.ravel())), (groups, len(slope))) @ slope)
        return np.hstack(sums)

    def scores(self, posterior: Floats, slopes: list[Floats]) -> Floats:
        """The gradient of each pattern's log likelihood."""
        everyone = np.arange(len(self.count))
        return self.summed_slopes(slopes, posterior, everyone, everyone[:, None], len(everyone))

    def information(self, scores: Floats) -> Floats:
        return np.asarray(scores.T @ (self.count[:, None] * scores) + self.precision)


class TrueAges:
    """A fitted model. Claims with the same age and evidence share a pattern, and `pattern` gives each claim's.

    `posterior` has each pattern's probability of each of ERRORS, and `age` its claimed age. `witnessed` marks the
    claims of whose age an early source or a validator says something.
    """

    def __init__(
        self,
        ages: ClaimedAges,
        likelihood: _Likelihood,
        parameters: Floats,
        converged: bool,
        witnessed: Mask,
        usual_ages: dict[str, float],
    ) -> None:
        self._ages, self._likelihood, self._usual_ages = ages, likelihood, usual_ages
        self.first_age, self.witnessed, self.converged = ages.first_age, witnessed, converged
        self.pattern, self.age = likelihood.pattern, ages.age[likelihood.example]
        _, self._by_birthday, self._slopes = likelihood.posterior(parameters)
        self.posterior: Floats = self._by_birthday.sum(axis=0)
        self._scores = likelihood.scores(self._by_birthday, self._slopes)
        self._parameters, self._covariance = parameters, np.linalg.inv(likelihood.information(self._scores))

    @property
    def witnesses(self) -> list[Witness]:
        return [factor for factor in self._likelihood.factors if isinstance(factor, Witness)]

    def reliability(self, witness: Witness) -> dict[str, tuple[float, float]]:
        """Each of its measures, with the variance."""
        own = self._place(witness)
        shares, covariance = witness.shares(self._parameters[own]), self._covariance[own, own]
        return {name: (share, float(slopes @ covariance @ slopes)) for name, (share, slopes) in shares.items()}

    def _place(self, factor: Factor) -> slice:
        end = self._likelihood.ends[self._likelihood.factors.index(factor)]
        return slice(end - len(factor.precision), end)

    def reconsidered(self, claim: int, sources: Sequence[Entries]) -> Floats:
        """One claim's probability of each error without any verdict, given `sources` that hold that claim alone."""
        chances = self._ages(self._parameters[self._place(self._ages)])[0][self._ages.row[claim]]
        fitted = {witness.name: self._parameters[self._place(witness)] for witness in self.witnesses}
        for source in (one for one in sources if one.held[0] > _NEGLIGIBLE):
            witness = source_witness(source, False, self._usual_ages.get(source.name, source.usual_age))
            chances = chances * witness(fitted.get(source.name, witness.start))[0][witness.row[:, 0]]
        for factor in self._likelihood.factors:
            if isinstance(factor, Presence):
                chances = chances * factor.after(claim, sources)(self._parameters[self._place(factor)])[0][0]
        return np.asarray(np.atleast_2d(chances).sum(axis=0) / chances.sum())

    def counted(self, pattern: Ints) -> Floats:
        """How many deaths a person of each pattern stands for under each error.

        None below the first age, where the few who arrive would pass for everyone who died there. Just above it, a
        little over one, for those who understated their age and so are not in the data.
        """
        true_age, sex = self.age[pattern, None] - ERRORS, self._ages.sex[self._likelihood.example[pattern], None]
        held = self._ages.completeness(self._parameters[self._place(self._ages)], sex, true_age)
        return np.asarray((true_age >= self.age[pattern, None].clip(max=self.first_age)) / held)

    def sums(self, pattern: Ints, people: Floats, group: Ints, worth: Floats) -> Sums:
        """For so many `people` of each `pattern`, each adding `worth` to a `group`; both are by row and error.

        The covariances are those of refitting on resampled records, to first order (the infinitesimal jackknife).
        """
        share = self.posterior[pattern] * worth
        group, groups = np.broadcast_to(group, share.shape), int(group.max()) + 1
        rows = np.arange(len(pattern)).repeat(len(ERRORS))
        each = scipy.sparse.csr_array((share.ravel(), (group.ravel(), rows)), (groups, len(pattern)))
        everyone = each @ scipy.sparse.diags_array(people)
        own = (everyone @ each.T).toarray()
        by_pattern = scipy.sparse.eye_array(len(self.age), format="csr")[pattern]
        with_scores = everyone @ by_pattern @ self._scores
        weight = people[:, None] * share
        by_birthday = people[:, None] * worth * self._by_birthday[:, pattern]
        change = self._likelihood.summed_slopes(self._slopes, by_birthday, pattern, group, groups) - with_scores
        carried = change @ self._covariance
        fitting, both = carried @ change.T, carried @ with_scores.T
        squares = np.bincount(group.ravel(), (weight * worth).ravel(), groups)
        return Sums(each @ people, own + both + both.T + fitting, np.diag(squares) - own, fitting)

    def deaths(self, pattern: Ints, people: Floats, kept: Mask | bool = True) -> Sums:
        """By true age from 0, counting each row only under the errors that are `kept`."""
        true_age = (self.age[pattern, None] - ERRORS).clip(min=0)
        return self.sums(pattern, people, true_age, self.counted(pattern) * kept)


def fit_true_ages(
    claims: Claims,
    sources: Sequence[Entries] = (),
    verdicts: Verdicts | None = None,
    traced: float = 1.0,
    progress: Callable[[float], None] = lambda share: None,
) -> TrueAges:
    """The most probable curve of true ages, chances of error and slips, all together.

    A wrong age is taken to be `traced` times as easy to trace as a right one.
    """
    if not 0.05 <= traced <= 20:
        raise WorkbenchError(f"traced: {traced:g} is not between 0.05 and 20. Half as easy to trace is 0.5.")
    sources = [source for source in sources if (source.held > _NEGLIGIBLE).any()]
    early = [source for source in sources if source.kind != "late"]
    witnesses = sum((source.found for source in early), np.zeros(len(claims.age), np.int64))
    if verdicts is not None:
        witnesses[verdicts.claim] += (verdicts.score <= 4) | ~np.isnan(verdicts.error)
    if not witnesses.any():
        raise NotAvailableError("No early source and no validator says anything of any claimed age.")

    ages = ClaimedAges(claims, int(np.median(claims.age[witnesses > 0])))
    factors: list[Factor] = [ages]
    for source in sources:
        pairs = source.found & (witnesses > (source.kind != "late"))
        factors.append(source_witness(source, pairs.sum() < FEWEST_PAIRS, source.usual_age))
    if any(source.found.any() for source in early):
        factors.append(Presence(claims, early, traced))
    if verdicts is not None and len(verdicts.claim):
        alone = (witnesses[verdicts.claim] > 1).sum() < FEWEST_PAIRS
        factors.append(validator_witness(verdicts, sources, len(claims.age), traced, alone))
    likelihood = _Likelihood(factors, claims.count)
    parameters, converged = _maximise(likelihood, progress)
    return TrueAges(
        ages, likelihood, parameters, converged, witnesses > 0, {one.name: one.usual_age for one in sources}
    )


def _maximise(likelihood: _Likelihood, progress: Callable[[float], None]) -> tuple[Floats, bool]:
    """EM's own steps crawl where errors and slips look alike, so its gradient is followed by quasi-Newton steps.

    Each round measures the parameters in standard errors, which makes the surface nearly round.
    """
    parameters = np.concatenate([factor.start for factor in likelihood.factors])
    free = np.concatenate([~np.broadcast_to(factor.held, len(factor.precision)) for factor in likelihood.factors])
    for done in range(_ROUNDS):
        progress(1 - 0.6**done)
        scores = likelihood.scores(*likelihood.posterior(parameters)[1:])
        widened = done > 0 and _widen(likelihood, scores, parameters, free)
        information = likelihood.information(scores)
        axes = np.zeros((len(free), free.sum()))
        axes[free] = np.linalg.inv(np.linalg.cholesky(information[np.ix_(free, free)])).T

        def misfit(step: Floats, origin: Floats = parameters, axes: Floats = axes) -> tuple[float, Floats]:
            value, gradient = likelihood.misfit(origin + axes @ step)
            return value, gradient @ axes

        with np.errstate(all="ignore"):
            found = scipy.optimize.minimize(
                misfit,
                np.zeros(free.sum()),
                method="L-BFGS-B",
                jac=True,
                options={"maxiter": _STEPS, "maxcor": _STEPS, "ftol": 0, "gtol": 0.02},
            )
        parameters = parameters + axes @ found.x
        if done and not widened and found.jac @ found.jac < _CLOSE_ENOUGH:
            return parameters, True
    return parameters, False


def _widen(likelihood: _Likelihood, scores: Floats, parameters: Floats, free: Mask) -> bool:
    """Widen the prior of the optional group that most raises the marginal likelihood, if any does so clearly."""
    information = (likelihood.information(scores) - likelihood.precision)[np.ix_(free, free)]
    pull = information @ parameters[free] + (likelihood.count @ scores)[free]

    def evidence(precision: Floats) -> float:
        """Twice its logarithm, for a likelihood that is quadratic about the present parameters."""
        own = precision[np.ix_(free, free)]
        volume = np.linalg.slogdet(own)[1] - np.linalg.slogdet(information + own)[1]
        return float(pull @ np.linalg.solve(information + own, pull) + volume)

    trials = []
    for group in likelihood.factors[0].optional:
        for times in (3, 10, 30):
            trials.append(likelihood.precision.copy())
            trials[-1][group, group] /= times**2
    best = max(trials, key=evidence)
    if clear := evidence(best) > evidence(likelihood.precision) + _CLEAR_GAIN:
        likelihood.precision = best
    return clear
