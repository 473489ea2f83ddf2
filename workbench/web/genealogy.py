"""Links that open a genealogy site's own search, filled in. Nothing is fetched, and no birth year is sent."""

import re
from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

_SITES = {
    "FamilySearch": (
        "https://www.familysearch.org/search/record/results",
        {
            "q.givenName": "{given_name}",
            "q.surname": "{birth_surname}",
            "q.fatherGivenName": "{father_given}",
            "q.motherGivenName": "{mother_given}",
        },
    ),
    "Ancestry": ("https://www.ancestry.com/search/", {"name": "{given_name}_{birth_surname}"}),
    "Find a Grave": (
        "https://www.findagrave.com/memorial/search",
        {"firstname": "{given_name}", "lastname": "{surname}", "deathyear": "{death_year}"},
    ),
}
SITE_NAMES = tuple(_SITES)


def search_links(person: Mapping[str, Any]) -> dict[str, str]:
    """Early documents are sought under the birth surname, and graves and later documents under the last."""
    if not person["surname"]:
        return {}
    facts = {field: str(value or "") for field, value in person.items()}
    facts |= {name: re.sub(r"\d", "", facts[name]).strip() for name in facts.keys() - {"death_year"}}
    early = facts | {"birth_surname": facts["birth_surname"] or facts["surname"]}
    links = {site: _link(site, early) for site in _SITES}
    if early["birth_surname"].casefold() != facts["surname"].casefold():
        late = facts | {"birth_surname": facts["surname"], "father_given": "", "mother_given": ""}
        links |= {f"{site}, as {facts['surname']}": _link(site, late) for site in ("FamilySearch", "Ancestry")}
    return links


def _link(site: str, facts: Mapping[str, str]) -> str:
    url, parameters = _SITES[site]
    filled = {name: value for name, pattern in parameters.items() if (value := pattern.format_map(facts))}
    return f"{url}?{urlencode(filled)}"
