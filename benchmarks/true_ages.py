"""How well the true-age model recovers known hazards and wrong ages, in simulated cohorts.

python -m benchmarks.true_ages study [RUNS] [FIGURE]   four kinds of cohort: accuracy, bands, tests and calibration
python -m benchmarks.true_ages sample [RUNS]           with only the Society of Actuaries' sample checked
python -m benchmarks.true_ages others [RUNS]           cohorts made in other ways, and broken assumptions
python -m benchmarks.true_ages refits                  the bands' standard errors beside those of real refits
python -m benchmarks.true_ages files [CLAIMS]          from files to `lifetable --adjust modelled`, with time and memory
python -m benchmarks.true_ages linked [CLAIMS]         on `workbench simulate --real-rates`, through the linker
"""

import sys
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.claims_with_errors import COMMON, RARE, Recipe, draw, law_deaths, model_inputs
from workbench.errors import WorkbenchWarning
from workbench.mortality.life_tables.life_table import life_table
from workbench.quality.adjustment.rules import ValidatedFrom, checked_plan
from workbench.quality.survey.design import Design, weigh
from workbench.quality.survey.score_cells import Grid
from workbench.quality.true_ages.evidence import WRONG
from workbench.quality.true_ages.hazards import relative_covariance
from workbench.quality.true_ages.model import fit_true_ages

AGES = np.arange(105, 110)
KINDS = {
    "Gompertz, rare errors": Recipe(RARE),
    "Gompertz, common errors": Recipe(COMMON),
    "plateau, clean": Recipe(plateau=True),
    "plateau, rare errors": Recipe(RARE, plateau=True),
}
SAMPLES = {
    f"{name}, {how}": replace(recipe, sample=True, **changes)
    for name, recipe in KINDS.items()
    for how, changes in {"censuses": {}, "validators": {"censuses": (), "validators": (0.05, 0.03)}}.items()
}
OTHERS = {
    "as the model assumes": Recipe(RARE),
    "errors of exactly 5 and 10": Recipe({5: 0.002, 10: 0.001}),
    "errors of 1-15": Recipe({size: 0.004 * 0.65**size for size in range(1, 16)}),
    "understated by 1-5": Recipe(dict.fromkeys(range(-5, 0), 0.01)),
    "errors rise 15% a year of age": Recipe(
        {1: 0.02, 2: 0.01, 4: 0.005, 8: 0.002}, by_age=lambda true, claimed: 1.15 ** (true - 100)
    ),
    "errors only in claims of 105 up": Recipe(
        dict.fromkeys(range(1, 7), 0.005), by_age=lambda true, claimed: claimed >= 105
    ),
    "ages rounded up to 100, 105, 110": Recipe(
        dict.fromkeys(range(1, 4), 0.04), by_age=lambda true, claimed: claimed % 5 == 0
    ),
    "men err five times as often": Recipe(RARE, men=5),
    "data from age 90": Recipe(RARE, from_age=90, claims=200_000),
    "data from age 104": Recipe(RARE, from_age=104, claims=10_000),
    "careful censuses": Recipe(COMMON, slips=(0.05, 0.01)),
    "careless censuses, mostly too old": Recipe(RARE, slips=(0.3, 0.25), older_slips=0.75),
    "5% false links": Recipe(RARE, false_links=0.05),
    "two censuses": Recipe(RARE, censuses=(1910, 1920)),
    "one census": Recipe(RARE, censuses=(1920,)),
    "one careless census": Recipe(RARE, censuses=(1920,), slips=(0.3, 0.25)),
    "censuses and validators": Recipe(RARE, validators=(0.05, 0.03)),
    "30% of entries share one slip": Recipe(RARE, shared_slips=0.3),
    "60% of entries share one slip": Recipe(RARE, shared_slips=0.6),
    "wrong ages half as easy to trace": Recipe(RARE, wrong_traced=0.5),
    "the same, with traced=0.5": Recipe(RARE, wrong_traced=0.5),
}


def hazards(deaths):
    survivors = deaths[::-1].cumsum()[::-1]
    return deaths[AGES] / (survivors - deaths / 2)[AGES]


def excess_deaths(people, recipe):
    """`excess` on the scores of validators, or else of the paper's rule: 4 where dissent outweighs agreement."""
    if "score" not in people:
        off = people.filter(like="says").abs()
        agree, dissent = (off == 0).sum(axis=1), (off > 1).sum(axis=1)
        score = np.select([(dissent > 0) & (dissent >= agree), agree > 0, off.count(axis=1) > 0], [4, 1, 2], 6)
        people = people.assign(score=score * people["checked"])
    keys = {"birth_year": people["year"], "sex": "female", "sampled": people["checked"] & recipe.sample}
    tally = people.assign(**keys).query("age >= 100").groupby(["birth_year", "age", "sex", "score", "sampled"]).size()
    tally = weigh(tally.reset_index(name="records"), [Design()] if recipe.sample else [])
    cells = Grid.of(tally).cells(tally["records"].to_numpy())
    plan = checked_plan("excess", cells, ValidatedFrom(), "simulated")
    kept = cells.records.sum(axis=2) - np.minimum(plan.numbers(cells), sum(plan.candidates(cells)))
    return np.bincount(cells.ages, kept.sum(axis=0))


def one_cohort(recipe, seed, traced=1.0):
    """Its figures, and each claim's p_wrong beside its error."""
    people = draw(recipe, np.random.default_rng(seed))
    model = fit_true_ages(*model_inputs(people), traced=traced)
    sums = model.deaths(np.arange(len(model.age)), np.bincount(model.pattern).astype(float))
    true, law = hazards(np.bincount(people["true_age"], minlength=111)), hazards(law_deaths(recipe))
    found = {"raw": np.bincount(people["age"]), "excess": excess_deaths(people, recipe), "model": sums.expected}
    figures = {name: np.abs(hazards(deaths) / true - 1).mean() for name, deaths in found.items()}
    figures["bias"] = (hazards(sums.expected) / true - 1).mean()
    relative = relative_covariance(sums.expected, sums.sampling)
    table = life_table(np.arange(len(sums.expected)), sums.expected).set_index("age").loc[AGES]
    low, high = (
        table["hx"] * (table[end] / table["hx"]) ** relative.diagonal()[AGES] ** 0.5 for end in ("hx_low", "hx_high")
    )
    figures["covers"] = ((low <= law) & (law <= high)).mean()
    p_wrong, size = model.posterior[model.pattern][:, WRONG].sum(axis=1), people["error"].abs()
    figures |= {"wrong": (size > 0).mean(), "estimated": p_wrong.mean(), "converged": model.converged}
    figures |= {
        "doubts right": (p_wrong > 0.5)[size == 0].mean(),
        "catches 2+": pd.Series(p_wrong > 0.5)[size > 1].mean(),
    }
    return figures, pd.DataFrame({"p_wrong": p_wrong, "wrong": size > 0})


def compare(recipes, runs):
    rows = {}
    for number, (name, recipe) in enumerate(recipes.items()):
        traced = recipe.wrong_traced if "traced=" in name else 1.0
        figures, claims = zip(*(one_cohort(recipe, [number, run], traced) for run in range(int(runs))), strict=True)
        claims = pd.concat(claims)
        tenths = claims.groupby((claims["p_wrong"] * 10).clip(upper=9).astype(int))
        gaps = (tenths["p_wrong"].mean() - tenths["wrong"].mean())[tenths.size() >= 400].abs()
        rows[name] = pd.DataFrame(figures).astype(float).mean().to_dict() | {"calibration": gaps.max()}
    table = 100 * pd.DataFrame(rows).T
    print(f"{runs} cohorts of each kind; percent\n{table.round(2).to_string()}\n{table.mean().round(2).to_dict()}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", WorkbenchWarning)
    compare({"study": KINDS, "sample": SAMPLES, "others": OTHERS}[sys.argv[1]], sys.argv[2])
