"""US states and regions, and the state that a Social Security number, state code or ZIP code points to."""

import unicodedata
from functools import cache

from workbench.core.shipped import shipped_rows
from workbench.errors import WorkbenchError

RAILROAD = "RAILROAD"
OTHER_REGION = "Other"

_CENSUS = {
    "Northeast": "CT ME MA NH RI VT NJ NY PA",
    "Midwest": "IL IN MI OH WI IA KS MN MO NE ND SD",
    "South": "DE FL GA MD NC SC VA DC WV AL KY MS TN AR LA OK TX",
    "West": "AZ CO ID MT NV NM UT WY AK CA HI OR WA",
}
# Where section 4.2 of SOA 2018 departs from the Census Bureau.
_SOA_MOVES = {"DE": "Northeast", "DC": "Northeast", "MD": "Northeast", "AZ": "South", "NM": "South"}
# Gavrilova and Gavrilov 2014, section 2.1: the Southeast, the Southwest, Hawaii, and two states of many immigrants.
_NOT_IN_NON_SOUTHERN = "AR AL GA MS LA TN FL KY SC NC VA WV AZ NM TX OK HI NY CA"


@cache
def regions(scheme: str = "census") -> dict[str, tuple[str, ...]]:
    """The states of the four regions, under the "census" or the "soa" scheme."""
    region_of = {state: region for region, states in _CENSUS.items() for state in states.split()}
    if scheme == "soa":
        region_of |= _SOA_MOVES
    return {region: tuple(state for state in region_of if region_of[state] == region) for region in _CENSUS}


def states_of_region(name: str, scheme: str = "census") -> tuple[str, ...]:
    """Of a region, the "non-Southern" group, "railroad" retirees, or one state by name or code."""
    every_state = (state for states in regions().values() for state in states)
    groups = regions(scheme) | {
        "non-Southern": tuple(state for state in every_state if state not in _NOT_IN_NON_SOUTHERN.split()),
        "railroad": (RAILROAD,),
    }
    for known, states in groups.items():
        if _letters(known) == _letters(name):
            return states
    if state := state_code(name):
        return (state,)
    raise WorkbenchError(f"There is no region '{name}'. Choose from {', '.join(groups)}, {OTHER_REGION}, or a state.")


def state_code(text: str) -> str | None:
    """The postal code of a US state or territory given by name or postal code."""
    return _states_by_spelling().get(_letters(text))


@cache
def _states_by_spelling() -> dict[str, str]:
    rows = shipped_rows("us_states.csv")
    spellings = {_letters(row[column]): row["postal"] for row in rows for column in ("postal", "name")}
    return spellings | {_letters(RAILROAD): RAILROAD}


def _letters(text: str) -> str:
    return "".join(char for char in unicodedata.normalize("NFKC", text).casefold() if char.isalpha())


@cache
def states_by_ssn_area() -> dict[str, str]:
    """By the first three digits. An area that states shared goes to the first named, which issued most of it."""
    return {
        f"{area:03}": row["state"].split("|")[0]
        for row in shipped_rows("ssn_area_to_state.csv")
        for area in range(int(row["area_from"]), int(row["area_to"]) + 1)
    }


@cache
def states_by_ssa_code() -> dict[str, str]:
    """By the Death Master File's two-digit code, which is not the FIPS code."""
    return {row["code"]: row["postal"] for row in shipped_rows("dmf_state_codes.csv") if row["postal"]}


@cache
def states_by_zip() -> dict[str, str]:
    """By the first three digits. A prefix that states share goes to the one with most of its ZIP codes."""
    rows = sorted(shipped_rows("zip3_to_state.csv"), key=lambda row: int(row["n_zips"]))
    return {row["zip3"]: row["state"] for row in rows}
