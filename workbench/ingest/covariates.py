"""Which of a file's other columns the view cohort_detail may show: those that cannot be names or SSNs."""

import json
import re

import pandas as pd
import pyarrow as pa

from workbench.formats.columns.codes import is_missing

_ROWS_JUDGED = 2000
_PERSONAL_HEADING = re.compile(
    r"name|nom|naam|apellido|ssn|soc.*sec|ss.?n[ou]|father|mother|parent|spouse|partner|husband|wife|kin\b|witness|"
    r"informant|benefici|contact|addr|street|phone|mail|note|remark|comment",
    re.IGNORECASE,
)
_LONG_NUMBER = r"(?<![0-9.,])(?:[0-9][-. /]?){7}"


def shareable_columns(extra: pa.ChunkedArray) -> dict[str, str]:
    """Each under its kind: "number", or "category" for text whose values repeat. Judged on the first rows."""
    sample = pd.DataFrame(map(json.loads, extra.drop_null()[:_ROWS_JUDGED].to_pylist()), dtype="str")
    kinds = {}
    for name, cells in sample.items():
        values = cells.dropna().loc[lambda texts: ~texts.map(is_missing).astype(bool)]
        if values.empty or _PERSONAL_HEADING.search(str(name)):
            continue
        numbers = pd.to_numeric(values, errors="coerce")
        if numbers.abs().lt(1e6).all():
            kinds[str(name)] = "number"
        elif 2 * values.nunique() <= len(values) and not any(re.search(_LONG_NUMBER, text) for text in values):
            kinds[str(name)] = "category"
    return kinds
