"""The peer in the linking benchmarks: Splink on DuckDB, trained without labels as its documentation advises.

Usage: python -m benchmarks.linking_splink iowa|census|census-by-year|full-count LEFT OUT RIGHT...
It writes each pair that is the best both for its claim and for its entry, with a probability above 0.5.
"""

import logging
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd
import splink.comparison_library as compare
from splink import DuckDBAPI, Linker, SettingsCreator, block_on


@dataclass(frozen=True)
class Recipe:
    """With `dated`, an entry must have been made in the 110 years before the death."""

    names: tuple[str, ...]
    exact: tuple[str, ...]
    by_year: bool
    blocks: tuple[tuple[str, ...], ...]
    training: tuple[tuple[str, ...], ...]
    sure: tuple[str, ...]
    sure_recall: float
    dated: bool = False


_FAMILY = ("given_name", "surname", "father_given", "mother_given")
_PARENTS = ("father_given", "mother_given")
_EXACT = ("middle_initial", "sex", "birth_place", "residence", "birth_month")
_LOOSE_BLOCKS = (
    ("surname", "substr(given_name, 1, 1)"),
    ("given_name", "substr(surname, 1, 2)"),
    ("surname", *_PARENTS),
    ("given_name", *_PARENTS),
    ("substr(given_name, 1, 1)", "substr(surname, 1, 1)", "birth_place", "father_given"),
)
# At ten million rows the rules above give billions of pairs.
_TIGHT_BLOCKS = (
    ("surname", "given_name"),
    ("surname", *_PARENTS),
    ("given_name", *_PARENTS, "birth_place"),
    ("surname", "substr(given_name, 1, 1)", "birth_place"),
    ("given_name", "substr(surname, 1, 2)", "birth_place", "father_given"),
    ("given_name", "substr(surname, 1, 2)", "birth_place", "mother_given"),
)
# The best of three sets tried against the truth. Blocking on the parents alone teaches it that siblings match.
_TRAINING = (("given_name", "surname", "birth_place"), ("given_name", *_PARENTS))
RECIPES = {
    "iowa": Recipe(
        ("given_name", "surname"),
        ("middle_initial",),
        True,
        (("surname",), ("substr(given_name, 1, 1)", "substr(surname, 1, 2)"), ("given_name", "birth_year")),
        (("surname",), ("given_name", "birth_year")),
        ("given_name", "surname", "birth_year"),
        0.4,
    ),
    "census": Recipe(_FAMILY, _EXACT, False, _LOOSE_BLOCKS, _TRAINING, _FAMILY, 0.35),
    "census-by-year": Recipe(_FAMILY, _EXACT, True, _LOOSE_BLOCKS, _TRAINING, _FAMILY, 0.35),
    "full-count": Recipe(_FAMILY, _EXACT, False, _TIGHT_BLOCKS, _TRAINING, _FAMILY, 0.35),
}
_INITIALS = ("substr(given_name, 1, 1)", "substr(surname, 1, 1)")
_NAME = ("given_name", "surname")
_FIRST_AND_PARENTS = ("first_name", "father_first", "mother_first")
_PARISH = Recipe(
    ("first_name", "surname", "father_first", "mother_first", "mother_surname"),
    ("second_initial", "sex", "birth_place"),
    False,
    (("surname",), ("first_name",), ("father_first", "mother_first")),
    (("first_name", "surname"), ("first_name", "father_first", "mother_first")),
    (*_FIRST_AND_PARENTS, "surname"),
    0.5,
    dated=True,
)
# By the file searched, as benchmarks.real_sets names it. Up to four sets of training rules were tried against the truth
# for each. Where there is one rule, the columns that it blocks on keep Splink's default m probabilities.
REAL_RECIPES = {
    "union_army/census1900.csv": Recipe(
        _NAME,
        ("middle_initial", "sex", "birth_place", "birth_month"),
        False,
        (("surname",), ("given_name", "substr(surname, 1, 2)"), (*_INITIALS, "birth_place")),
        (_NAME,),
        (*_NAME, "birth_place"),
        0.6,
    ),
    "iowa_1940.csv": RECIPES["iowa"],
    "cape/right.csv": Recipe(
        ("first_name", "surname", "spouse_first", "spouse_surname"),
        ("second_initial", "spouse_second_initial"),
        False,
        (("surname",), ("spouse_surname",), _INITIALS),
        (("first_name", "surname"), ("spouse_first", "spouse_surname")),
        ("first_name", "surname", "spouse_surname"),
        0.4,
    ),
    "soure/baptisms.csv": Recipe(
        ("given_name", "father_name", "mother_name", "residence"),
        ("sex",),
        False,
        (("given_name",), ("father_name",)),
        (("given_name", "father_name"),),
        ("given_name", "father_name", "residence"),
        0.5,
        dated=True,
    ),
    "soure/marriages.csv": Recipe(
        (*_NAME, "spouse_name", "father_name", "residence"),
        ("sex",),
        False,
        (("given_name",), ("spouse_name",)),
        (_NAME,),
        (*_NAME, "spouse_name"),
        0.3,
        dated=True,
    ),
    "sondondo/baptisms.csv": _PARISH,
    "dutch_tree/births.csv": _PARISH,
    "dutch_tree/baptisms.csv": _PARISH,
}
# Columns cut from another: its name, and the SQL that is applied to it.
_FIRST, _SECOND_INITIAL = "split_part({}, ' ', 1)", "nullif(substr(split_part({}, ' ', 2), 1, 1), '')"
_CUT = {
    "middle_initial": ("middle_name", "substr({}, 1, 1)"),
    "first_name": ("given_name", _FIRST),
    "second_initial": ("given_name", _SECOND_INITIAL),
    "spouse_second_initial": ("spouse_given", _SECOND_INITIAL),
    **{f"{kin}_first": (f"{kin}_given", _FIRST) for kin in ("spouse", "father", "mother")},
}
_MOST_TRAINING_PAIRS = 5e6


def _columns(connection: duckdb.DuckDBPyConnection, path: str, recipe: Recipe) -> dict[str, str]:
    """SQL for each compared column that the file can give."""
    held = connection.read_parquet(path).columns if path.endswith(".parquet") else connection.read_csv(path).columns
    columns = {}
    for name in ("given_name", *recipe.names, *recipe.exact):
        whole, cut = _CUT.get(name, (name, "{}"))
        if whole in held:
            columns[name] = cut.format(f"strip_accents(upper({whole}::varchar))")
    if "birth_month" in columns:
        columns["birth_month"] = "birth_month::int"
    if recipe.dated:
        day = next(name for name in ("death_date", "event_date", "birth_date") if name in held)
        columns["day"] = f"try_cast({day} as date)"
    if recipe.by_year:
        columns["birth_year"] = "birth_year::int" if "birth_year" in held else f"{Path(path).stem[-4:]} - age - 1"
    return columns


def _comparisons(recipe: Recipe, columns: list[str]) -> list[Any]:
    comparisons: list[Any] = [compare.NameComparison(name) for name in recipe.names]
    comparisons += [
        compare.ExactMatch(name).configure(term_frequency_adjustments=name != "sex")
        for name in recipe.exact
        if name in columns
    ]
    if recipe.by_year:
        gaps = [{"sql_condition": f"abs(birth_year_l - birth_year_r) <= {gap}"} for gap in (0, 1, 2, 3)]
        missing = {"sql_condition": "birth_year_l is null or birth_year_r is null", "is_null_level": True}
        levels = [missing, *gaps, {"sql_condition": "else"}]
        comparisons.append({"output_column_name": "birth_year", "comparison_levels": levels})
    return comparisons


def link(recipe: Recipe, left: str, right: str, out: str) -> pd.DataFrame:
    connection = duckdb.connect(config={"memory_limit": "10GB", "temp_directory": f"{out}.spill"})
    connection.execute("set enable_progress_bar = false")
    sides = {"a": (left, _columns(connection, left, recipe)), "b": (right, _columns(connection, right, recipe))}
    shared = [name for name in sides["a"][1] if name in sides["b"][1]]
    for table, (path, columns) in sides.items():
        selected = ", ".join(f"{columns[name]} as {name}" for name in shared)
        connection.execute(f"create table {table} as select id::varchar as unique_id, {selected} from '{path}'")
    settings = SettingsCreator(
        link_type="link_only",
        comparisons=_comparisons(recipe, shared),
        blocking_rules_to_generate_predictions=[block_on(*rule) for rule in recipe.blocks],
        retain_matching_columns=False,
    )
    api = DuckDBAPI(connection)
    linker = Linker([api.register(table, dataset_display_name=table) for table in sides], settings, logging.ERROR)
    linker.training.estimate_probability_two_random_records_match([block_on(*recipe.sure)], recipe.sure_recall)
    linker.training.estimate_u_using_random_sampling(max_pairs=1e7, seed=1)
    for rule in recipe.training:
        linker.training.estimate_parameters_using_expectation_maximisation(
            block_on(*rule), estimate_without_term_frequencies=True, max_pairs=_MOST_TRAINING_PAIRS
        )
    pairs = linker.inference.predict(threshold_match_probability=0.5).physical_name
    if recipe.dated:
        pairs = f"""(select pair.* from {pairs} pair join a on a.unique_id = unique_id_l
            join b on b.unique_id = unique_id_r where coalesce(a.day - b.day between 0 and 110 * 365, true))"""
    best = f"""select unique_id_l as left_id, unique_id_r as right_id, match_probability as probability from {pairs}
        qualify row_number() over (partition by unique_id_l order by match_weight desc, unique_id_r) = 1
        and row_number() over (partition by unique_id_r order by match_weight desc, unique_id_l) = 1"""
    links: pd.DataFrame = connection.sql(best).df()
    return links.assign(source=Path(right).stem)


if __name__ == "__main__":
    name, left, out, *rights = sys.argv[1:]
    pd.concat(link(RECIPES[name], left, right, out) for right in rights).to_csv(out, index=False)
