import warnings

import pandas as pd
import pytest

from workbench.cohorts.inputs.cautions import warn_of_incomplete_start
from workbench.core.selection import Span
from workbench.errors import WorkbenchWarning


def schedule(deaths, exposures):
    return pd.DataFrame({"age": range(100, 104), "lx": 1000, "dx": deaths, "exposure": exposures})


def test_a_jump_in_the_hazard_is_reported_but_an_age_that_nobody_was_seen_at_is_not():
    with pytest.warns(WorkbenchWarning, match="up to age 100 look incomplete"):
        warn_of_incomplete_start(schedule([10, 400, 300, 200], [1000.0, 800, 500, 300]), Span())

    with warnings.catch_warnings(record=True, action="always") as said:
        warn_of_incomplete_start(schedule([10, 0, 300, 200], [25.0, 0, 500, 300]), Span())
    assert said == []
