"""What the headings of a published table mean where a list of names cannot tell: by letter case, unit or neighbours."""

import re
from collections.abc import Sequence

from workbench.core.dates.parsing import plain
from workbench.formats.columns.fields import Field
from workbench.formats.tables.header import key_of

_UNIT = re.compile(
    r"[(\[]?\s*(?:(?:per|pour|/|x|\*)[ _]?(?P<number>1(?:[ ,._]?0){2,6}|thousand|mille|cent|100k)(?![0-9])|"
    r"(?P<sign>[%‰]))[\w ]*[)\]]?|"
    r"^(?P<times>10{3,5}) ?(?=[qm])"
)
_PER = {"thousand": 1000, "mille": 1000, "cent": 100, "100k": 100_000, "%": 100, "‰": 1000}
_SYMBOL = re.compile(r"[n1]?([A-Za-z])[\W_]?x\W?")
# As the US life tables head their columns.
_IN_WORDS = {"qx": "probabilityofd", "survivors": "number(surviving|oflives|alive)", "deaths": "numberdying"}
_EXPOSED = re.compile(r"expos|popul|personyears|yearslived|atrisk|bevolk|einwohner")


def scale_of(heading: str) -> int:
    """The 1000 of "rate per 1,000"."""
    if not (found := _UNIT.search(plain(heading))):
        return 1
    unit = found["number"] or found["sign"] or found["times"]
    return _PER.get(unit) or int(re.sub(r"\D", "", unit))


def without_unit(heading: str) -> str:
    return _UNIT.sub("", plain(heading))


def own_names(header: list[str], fields: Sequence[Field]) -> dict[str, tuple[str, ...]]:
    """The names to look for in this table, for each field.

    Beside l(x) or q(x), the capitals D(x), L(x) and M(x) are an actuary's commutation columns and person-years, and n
    is the width of the age group. Beside E(x), D(x) is a demographer's deaths.
    """
    symbols = {found[1]: column for column in header if (found := _SYMBOL.fullmatch(column))}
    keys = {key_of(without_unit(column)): column for column in header}
    names = {field.name: (field.name, *field.aliases) for field in fields}
    for measure in (field.name for field in fields if field.kind == "rate"):
        scaled = [column for key, column in keys.items() if scale_of(column) > 1 and key in map(key_of, names[measure])]
        names[measure] += tuple(scaled)
    for measure, words in _IN_WORDS.items():
        names[measure] += tuple(column for key, column in keys.items() if re.match(words, key))
    has = {measure for measure, own in names.items() if set(map(key_of, own)) & set(map(key_of, header))}
    at_risk = [column for key, column in keys.items() if _EXPOSED.search(key) and not re.search("male|men", key)]
    if not has & {"survivors", "qx"}:
        names["survivors"] += tuple(column for column in at_risk if "initial" in column.lower())
        at_risk += [symbols[letter] for letter in "EPN" if letter in symbols] + [name for name in header if name == "E"]
        names["exposure"] += tuple(column for column in at_risk if "initial" not in column.lower())
    if has & {"survivors", "qx", "rate"}:
        names["deaths"] = tuple(name for name in names["deaths"] if name != "n")
    for letter, measure in {"d": "deaths", "l": "survivors", "m": "rate"}.items():
        if letter in symbols:
            names[measure] = (*names[measure][:1], symbols[letter], *names[measure][1:])
        elif letter.upper() in symbols and {"l", "q"} & set(symbols) and not (at_risk or "E" in symbols):
            names[measure] = tuple(name for name in names[measure] if not re.fullmatch(f"n?{letter}x", name))
    return names
