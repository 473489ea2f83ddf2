"""How often the verdict of `quality` doubts simulated cohorts, with and without overstated ages.

python -m benchmarks.verdict [REPEATS]
"""

import sys

import numpy as np
import pandas as pd

from workbench.core.selection import Span
from workbench.quality.diagnostics.benchmarks import sweden
from workbench.quality.diagnostics.indicators import indicators
from workbench.quality.diagnostics.inputs import Observed
from workbench.quality.diagnostics.verdict import verdict

AGES = np.arange(75, 131)
# Share of people at 75, and hazard at 85, which are near those of Americans born in 1900.
SEXES = {"male": (0.4, 0.13), "female": (0.6, 0.09)}


def death_shares(hazard_at_85, law, overstated):
    """By stated age: a share `overstated` of people claim 1 to 10 years too many."""
    slope = 0.09 if law == "gompertz" else 0.115
    level = hazard_at_85 * np.exp(slope * (np.append(AGES, AGES[-1] + 1) - 85))
    cumulative = level / slope if law == "gompertz" else np.log1p(level / (1 - hazard_at_85)) / slope
    true = -np.diff(np.exp(cumulative[0] - cumulative))
    return np.convolve(true, [1 - overstated, *[overstated / 10] * 10])[: len(AGES)]


def schedule_of(deaths):
    deaths = np.trim_zeros(deaths, "b").astype(float)
    survivors = np.cumsum(deaths[::-1])[::-1]
    exposure = survivors - deaths / 2
    columns = {"lx": survivors, "dx": deaths, "exposure": exposure, "rate": deaths / exposure}
    return pd.DataFrame({"age": 85 + np.arange(len(deaths)), "width": 1.0, **columns})


def simulated_verdict(deaths_from_85, law, overstated, seed):
    shares = np.array([share * death_shares(hazard, law, overstated)[10:] for share, hazard in SEXES.values()])
    men, women = np.random.default_rng(seed).poisson(deaths_from_85 * shares / shares.sum())
    data = Observed(
        schedule_of(men + women), sweden(None, Span(), Span()), None, (schedule_of(men), schedule_of(women))
    )
    return verdict(data, indicators(data))


if __name__ == "__main__":
    repeats = int(sys.argv[1]) if sys.argv[1:] else 50
    print("| Deaths at 85+ | Law | Overstated | Runs with a doubt | Median age called sound |\n|---|---|---|---|---|")
    for size in (20_000, 2_000_000):
        for law, overstated in [("kannisto", 0), *(("gompertz", share) for share in (0, 0.01, 0.03, 0.12))]:
            runs = [simulated_verdict(size, law, overstated, seed) for seed in range(repeats)]
            doubts = sum(run.doubtful_from is not None for run in runs)
            age = np.median([run.age or 84 for run in runs])
            print(f"| {size:,} | {law.title()} | {overstated:.0%} | {doubts} of {repeats} | {age:g} |")
