"""`regress` on a million simulated people with ten covariates, beside the same fit in lifelines.

python -m benchmarks.regression PYTHON_WITH_LIFELINES [PEOPLE]

lifelines needs an older pandas, so it gets an environment of its own. It cannot truncate on the right, so the contest
is on people who enter late and may leave alive, and both sides time the fit alone, from the same DataFrame. The whole
command, which also reads the store and works out ages from dates, is timed on those people and on a window of deaths.
"""

import csv
import io
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.measure import WORKBENCH, Cost, measure

COVARIATES = [f"x{number}" for number in range(10)]
EFFECTS = [0.3, -0.2, 0.1, 0.0, 0.05, -0.05, 0.15, -0.1, 0.02, 0.2]
A, B, FROM_AGE = 0.015, 0.1, 65
MOST_SECONDS, MOST_MEGABYTES = 30, 2048


def simulate(folder: str, people: int) -> None:
    """members.csv and deaths.csv have dates, and ages.csv has the members' years from 65, for lifelines."""
    import numpy as np
    import pandas as pd

    rng, drawn = np.random.default_rng(0), 3 * people
    x = np.column_stack([rng.integers(0, 2, (drawn, 5)), rng.normal(size=(drawn, 5)).round(6)])
    born, entered = rng.uniform(1905, 1935, drawn), rng.uniform(1990, 2005, drawn)
    died = born + FROM_AGE + np.log1p(B * rng.exponential(size=drawn) / (A * np.exp(x @ EFFECTS))) / B
    entered = np.maximum(entered, born + FROM_AGE + 0.01)
    left = np.minimum(entered + 0.01 + rng.exponential(30, drawn), 2015)
    exit = np.minimum(died, left)

    def write(name: str, rows: np.ndarray, **columns: np.ndarray) -> None:
        kept = np.flatnonzero(rows)[:people]
        table = pd.DataFrame({key: values[kept] for key, values in columns.items()})
        table.join(pd.DataFrame(x[kept], columns=COVARIATES)).to_csv(Path(folder, name), index=False)

    def day(year: np.ndarray) -> np.ndarray:
        return np.floor((year - 1970) * 365.2425).astype(int).astype("datetime64[D]")

    member, status = exit > entered + 0.005, np.where(died <= left, "dead", "alive")
    write("members.csv", member, birth_date=day(born), entry_date=day(entered), exit_date=day(exit), status=status)
    write("ages.csv", member, entry=entered - born - FROM_AGE, exit=exit - born - FROM_AGE, died=died <= left)
    write("deaths.csv", (died > 1988) & (died < 2006), birth_date=day(born), death_date=day(died))


def our_fit(folder: str) -> None:
    import numpy as np
    import pandas as pd

    from workbench.mortality import Lifetimes, fit_regression

    people, started = pd.read_csv(Path(folder, "ages.csv")), time.process_time()
    lives = Lifetimes.of(people["exit"], until=people["exit"].where(people["died"], np.inf), entry=people["entry"])
    terms = fit_regression(lives, 0, people[COVARIATES]).summary()
    print(terms.assign(seconds=time.process_time() - started).to_csv())


def lifelines_fit(folder: str) -> None:
    """It has no Gompertz regression, so this is a custom model as its manual describes, from a start like ours."""
    import pandas as pd
    from autograd import numpy as np
    from lifelines.fitters import ParametricRegressionFitter

    class Gompertz(ParametricRegressionFitter):
        _fitted_parameter_names = ["level", "b"]  # noqa: RUF012

        def _cumulative_hazard(self, params, t, xs):
            b = np.dot(xs["b"], params["b"])
            return np.exp(np.dot(xs["level"], params["level"])) * np.expm1(b * t) / b

        def _log_hazard(self, params, t, xs):
            return np.dot(xs["level"], params["level"]) + np.dot(xs["b"], params["b"]) * t

    people, started = pd.read_csv(Path(folder, "ages.csv")), time.process_time()
    level = np.log(people["died"].sum() / (people["exit"] - people["entry"]).sum()) - 0.08 * people["exit"].mean()
    start = {"level": np.append(level, np.zeros(len(COVARIATES))), "b": np.array([0.08])}
    regressors = {"level": " + ".join(COVARIATES), "b": "1"}
    fit = Gompertz().fit(people, "exit", "died", regressors=regressors, entry_col="entry", initial_point=start)
    seconds = time.process_time() - started
    print("term,estimate,se,seconds")
    for (parameter, term), estimate in fit.params_.items():
        print(f"{'b' if parameter == 'b' else term},{estimate},{fit.standard_errors_[parameter, term]},{seconds}")


def estimates(cost: Cost) -> list[tuple[float, float]]:
    """Of b and each covariate, with their errors."""
    rows = {row["term"]: row for row in csv.DictReader(io.StringIO(cost.output))}
    return [(float(rows[term]["estimate"]), float(rows[term]["se"])) for term in ("b", *COVARIATES)]


def errors_apart(cost: Cost, others: list[float]) -> float:
    return max(abs(estimate - other) / se for (estimate, se), other in zip(estimates(cost), others, strict=True))


def main(peer_python: str, people: int = 1_000_000) -> str | None:
    def call(python: str, function: str, *arguments: object) -> Cost:
        return measure(python, "-c", f"from benchmarks.regression import {function}; {function}(*{arguments!r})")

    with tempfile.TemporaryDirectory() as folder:
        call(sys.executable, "simulate", folder, people)
        ours = []
        for name, window in (("members", ()), ("deaths", ("--window", "1988:2005"))):
            db = ("--db", Path(folder, f"{name}.db"))
            measure(WORKBENCH, "import", "deaths", Path(folder, f"{name}.csv"), "--dataset", name, *window, *db)
            options = ("--from-age", FROM_AGE, "--covariates", ",".join(COVARIATES), "--format", "csv")
            ours.append(measure(WORKBENCH, "regress", name, *options, *db))
        fits = call(sys.executable, "our_fit", folder), call(peer_python, "lifelines_fit", folder)
    print("| Whole process | Wall | Processor | Memory | Furthest from the truth, in errors |\n|---|---|---|---|---|")
    names = ("regress, late entry", "regress, window of deaths", "fit_regression on a CSV", "lifelines on that CSV")
    for name, cost in zip(names, (*ours, *fits), strict=True):
        figures = f"{cost.seconds:.1f} s | {cost.processor_seconds:.1f} s | {cost.megabytes:,.0f} MB"
        print(f"| {name} | {figures} | {errors_apart(cost, [B, *EFFECTS]):.1f} |")
    own, theirs = (float(next(csv.DictReader(io.StringIO(cost.output)))["seconds"]) for cost in fits)
    gap = max(errors_apart(cost, [estimate for estimate, _ in estimates(fits[1])]) for cost in (ours[0], fits[0]))
    print(f"\nThe fit alone: {own:.1f} processor seconds against lifelines' {theirs:.1f}: {own / theirs:.2f} of it.")
    print(f"The estimates differ from lifelines' by at most {gap:.2f} errors.")
    within = all(cost.seconds < MOST_SECONDS and cost.megabytes < MOST_MEGABYTES for cost in ours)
    return (
        None if within and own < theirs and gap < 0.25 else "A fit was too slow or too large, or gave other estimates."
    )


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], *map(int, sys.argv[2:])) if sys.argv[1:] else __doc__)
