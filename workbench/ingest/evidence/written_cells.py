"""A partition's cells as written. A column that parsing left as it was is stored only once."""

import pyarrow as pa

from workbench.formats.arrays import json_objects

_SAME_AS = b"same_as"


def without_repeats(rows: pa.Table) -> pa.Table:
    """Each field of the `written` struct that equals a column of `rows` is emptied, and names that column."""
    written = rows["written"]
    if not pa.types.is_struct(written.type):
        return rows
    fields = [_field(field, cells, rows) for field, cells in zip(written.type, written.flatten(), strict=True)]
    chunks = [
        pa.StructArray.from_arrays(
            [pa.nulls(len(chunk)) if field.metadata else chunk.field(at) for at, field in enumerate(fields)],
            fields=fields,
        )
        for chunk in written.chunks
    ]
    return rows.set_column(rows.column_names.index("written"), "written", pa.chunked_array(chunks))


def written_json(rows: pa.Table) -> pa.Array:
    """The `written` column as the store keeps it."""
    written = rows["written"].combine_chunks()
    if not pa.types.is_struct(written.type):
        return written
    cells = {
        field.name: rows[same.decode()].combine_chunks() if (same := (field.metadata or {}).get(_SAME_AS)) else own
        for field, own in zip(written.type, written.flatten(), strict=True)
    }
    return json_objects(cells, len(rows))


def _field(field: pa.Field, cells: pa.ChunkedArray, rows: pa.Table) -> pa.Field:
    same = next((name for name in rows.column_names if rows[name].equals(cells)), None)
    return pa.field(field.name, pa.null(), metadata={_SAME_AS: same}) if same else field
