"""A user's table of names and places that linking should treat as one."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path

from workbench.core.names.place_names import town_and_region
from workbench.core.names.standardise import forenames, surname_words
from workbench.errors import ImportRefusedError
from workbench.formats.columns.typed_table import Field, read_whole
from workbench.formats.reading import quoted

_FIELDS = (Field("kind", required=True), Field("name", required=True), Field("same_as", required=True))
_CLEANED: dict[str, Callable[[str], str | None]] = {
    "given": lambda text: words[0] if len(words := forenames(text)) == 1 else None,
    "surname": surname_words,
    "place": lambda text: next(filter(None, town_and_region(text)), None),
}


def read_equivalents(path: PathLike[str] | str | None) -> list[tuple[str, str, str]]:
    """Kind, name and other name, as the linker spells them. Names that share a `same_as` are paired too."""
    if path is None:
        return []
    groups: dict[tuple[str, str], set[str]] = {}
    for line, written, *names in read_whole(Path(path), _FIELDS)[["line", "kind", "name", "same_as"]].to_numpy():
        kind = written.lower().replace("_", " ").removesuffix(" name")
        where = f"{Path(path).name}, line {line}"
        if kind not in _CLEANED:
            raise ImportRefusedError(f"{where}: kind is given, surname or place, not {quoted(written)}.")
        name, same_as = (_CLEANED[kind](text) for text in names)
        if not name or not same_as:
            raise ImportRefusedError(f"{where}: {quoted(names[bool(name)])} is not one name. Give each its own row.")
        groups.setdefault((kind, same_as), {same_as}).add(name)
    return sorted({(kind, a, b) for (kind, _), names in groups.items() for a in names for b in names if a < b})
