"""How far each estimator strays from a known Gompertz hazard (Gavrilova and Gavrilov 2014, appendix).

Survivors are their expected numbers, so what remains is bias alone.
"""

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats
from workbench.core.selection import Span, SpanLike
from workbench.errors import NotAvailableError, WorkbenchError
from workbench.mortality.laws import LAWS
from workbench.mortality.life_tables.estimators import ESTIMATORS, Intervals, estimate
from workbench.mortality.schedule import within

COHORT_SIZE = 1e11
_OLDEST = 300
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


def study_estimators(
    a: float = 0.0001, b: float = 0.08, ages: SpanLike = "80-", bandwidth: float = 3.0
) -> pd.DataFrame:
    """Each estimator beside the hazard a * exp(b * age), at the age that it is taken to stand for.

    `aging_rate` is the slope of the log estimates from the row before, and is b for an estimator without bias.
    `bandwidth` is the half-width in years of the kernel smoother. Ages stop where a cohort of 10^11 dies out.
    """
    if not (0 < a < 10 and 0 < b < 2 and 1 / 12 < bandwidth <= 50):
        raise WorkbenchError("Give a between 0 and 10, b between 0 and 2, and a bandwidth from 0.1 to 50 years.")
    span = Span.of(ages, "ages")
    end = min(float(np.log1p(np.log(COHORT_SIZE) * b / a) / b), _OLDEST)
    if max(span.bounds[0], 0) + 1 > end or end < 1:
        raise NotAvailableError(f"With a = {a:g} and b = {b:g} the cohort dies out at {end:.0f}, before ages {span}.")
    (year, yearly), (month, monthly), (group, grouped) = (_cohort(a, b, width, end) for width in (1, 1 / 12, 5))
    series: dict[str, tuple[Floats, Floats, Floats]] = {"q": (year, year, yearly.deaths / yearly.survivors)}
    for name in ESTIMATORS:
        series[name] = (year, year + (0 if name == "sacher" else 0.5), estimate(yearly, name)[0])
    steps = estimate(monthly, "nelson-aalen")[0]
    series["nelson-aalen monthly"] = (month[::12], month[::12] + 1 / 24, steps[::12])
    series["five-year actuarial"] = (group, group + 2.5, estimate(grouped, "actuarial")[0])
    series["five-year exact"] = (group, group + 2.5, estimate(grouped, "exact")[0])
    # Epanechnikov's kernel over the steps of the cumulative hazard, with no correction at the ends.
    kernel = 0.75 * np.maximum(1 - ((year[:, None] - month - 1 / 24) / bandwidth) ** 2, 0) / bandwidth
    series["kernel"] = (year, year, kernel @ estimate(monthly, "gehan")[0] / 12)
    table = pd.concat(_rows(name, *columns, a, b) for name, columns in series.items())
    table = table[within(table["age"].to_numpy(float), span) & table["estimate"].notna()].reset_index(drop=True)
    table.attrs = {"a": a, "b": b}
    return table


def _cohort(a: float, b: float, width: float, end: float) -> tuple[Floats, Intervals]:
    def alive(age: Floats) -> Floats:
        return COHORT_SIZE * np.exp(-LAWS["gompertz"].integrated(age, a, b, 0))

    age = np.arange(int(end / width), dtype=np.float64) * width
    lived = alive(age[:, None] + width * (_NODES + 1) / 2) @ _WEIGHTS * width / 2
    return age, Intervals(np.full(len(age), float(width)), alive(age), alive(age) - alive(age + width), lived)


def _rows(name: str, age: Floats, stands_for: Floats, estimates: Floats, a: float, b: float) -> pd.DataFrame:
    truth = LAWS["gompertz"].hazard(stands_for, a, b, 0)
    return pd.DataFrame(
        {
            "estimator": name,
            "age": np.round(age).astype(int),
            "hazard_age": stands_for,
            "hazard": truth,
            "estimate": estimates,
            "bias_percent": 100 * (estimates / truth - 1),
            "aging_rate": np.diff(np.log(estimates), prepend=np.nan) / np.diff(stands_for, prepend=np.nan),
        }
    )
