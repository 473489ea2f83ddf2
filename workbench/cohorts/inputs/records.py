"""The people of a selection, one to a row."""

from collections.abc import Sequence

import pandas as pd

from workbench.cohorts.adjustment.apply import adjusted_records
from workbench.core.selection import Selection
from workbench.store.queries.records import RECORD_COLUMNS, nobody_error, read_records
from workbench.store.store import Store


def cohort_records(store: Store, selection: Selection, columns: Sequence[str] = RECORD_COLUMNS) -> pd.DataFrame:
    """As `read_records`, adjusted if the selection says so. Never empty."""
    with store.read() as connection:
        if selection.adjust or selection.snapshot:
            records = adjusted_records(store, selection, columns)
        else:
            records = read_records(connection, selection, columns)
        if records.empty:
            raise nobody_error(connection, selection)
    return records
