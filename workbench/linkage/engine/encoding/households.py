"""The brothers, sisters or children that an entry is listed with."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

HOUSEMATES = tuple(f"housemate_{number}" for number in range(1, 5))
# Anything larger is a barracks or an orphanage.
_LARGEST_FAMILY = 20


def with_housemates(rows: pa.Table) -> pa.Table:
    """Adds the given names of those in each person's household who are next to her in order of age."""
    if not {"household", "given_name"} <= set(rows.column_names) or not len(rows):
        return rows
    homes = rows["household"].cast(pa.string()).combine_chunks().dictionary_encode().indices.fill_null(-1).to_numpy()
    ages = {name: rows[name] for name in ("age", "birth_year") if name in rows.column_names}
    keys = pa.table({"home": homes, **ages, "name": rows["given_name"].cast(pa.string())})
    order = pc.sort_indices(keys, [(name, "ascending") for name in keys.column_names]).to_numpy()
    place = np.empty(len(rows), dtype=np.int64)
    place[order] = np.arange(len(rows))
    sizes = np.bincount(homes + 1)
    size, end = sizes[homes + 1], np.cumsum(sizes)[homes + 1]
    start = np.maximum(np.minimum(place - len(HOUSEMATES) // 2, end - len(HOUSEMATES) - 1), end - size)
    for number, name in enumerate(HOUSEMATES):
        other = start + number + (start + number >= place)
        nobody = (other >= end) | (homes < 0) | (size > _LARGEST_FAMILY)
        rows = rows.append_column(name, rows["given_name"].take(pa.array(order[other * ~nobody], mask=nobody)))
    return rows
