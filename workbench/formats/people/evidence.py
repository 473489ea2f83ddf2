"""Open a file of evidence, whatever its layout."""

from pathlib import Path

from workbench.formats.columns.fields import EVIDENCE_FIELDS
from workbench.formats.columns.mapping import lacking
from workbench.formats.people import censoc, gedcom, ipums
from workbench.formats.people.layout import PLAIN_TABLE, Layout, TableLayout, recognise
from workbench.formats.reading import Reading, ReadOptions

FAMILYSEARCH = TableLayout(
    "familysearch", "FamilySearch export", signatures=(("arkId", "fullName"),), columns={"id": ("arkId",)}
)

# The first that recognises a file reads it.
LAYOUTS: tuple[Layout, ...] = (
    gedcom.GEDCOM,
    censoc.CENSUS,
    censoc.BUNMD,
    ipums.IPUMS,
    FAMILYSEARCH,
    PLAIN_TABLE,
)


def read_evidence(
    path: Path | str,
    options: ReadOptions | None = None,
    *,
    keep_written: bool = True,
    keep_doubtful: bool = False,
    fold_written: bool = True,
) -> Reading:
    """Raises ImportRefusedError for a file that cannot be read or is ambiguous. Bad rows come with the batches.

    Without `keep_written`, a table's `written` and `extra` are not built and its unmapped columns not read.
    Without `fold_written`, a table's `written` is a struct of its cells instead of JSON, and there is no `extra`.
    With `keep_doubtful`, a date or age that cannot be read is flagged and left unknown, and its row is kept.
    """
    opened = recognise(path, LAYOUTS, EVIDENCE_FIELDS, options or ReadOptions(), evidence=True)
    if isinstance(opened, Reading):
        return opened
    tied = opened.layout is censoc.CENSUS
    if not tied and not {"given_name", "surname", "birth_surname", "full_name", "record_id"} & set(opened.columns):
        raise lacking(opened.table, "a name, or for the record_id of a death", "surname")
    return opened.read(keep_written, keep_doubtful, fold_written)
