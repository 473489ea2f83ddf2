import signal
import subprocess
import sys

import pandas as pd
import pytest
from sqlalchemy import text

DIES_BEFORE_PUBLISHING = """
import os, signal, workbench
from sqlalchemy import Engine, event

@event.listens_for(Engine, "before_cursor_execute")
def die(connection, cursor, statement, *rest):
    if statement.startswith("UPDATE link_run"):
        os.kill(os.getpid(), signal.SIGKILL)

workbench.connect().linkage("d").link()
"""


@pytest.mark.slow
def test_a_killed_run_shows_nothing_and_succeeds_when_run_again(any_wb, village, run):
    linkage = village(any_wb, parquet="prepared")
    linkage.link(sex="female")
    before = linkage.links()

    def stored_runs():
        with any_wb._store.read() as connection:
            return connection.scalar(text("SELECT count(DISTINCT run_key) FROM link"))

    assert subprocess.run([sys.executable, "-c", DIES_BEFORE_PUBLISHING]).returncode == -signal.SIGKILL

    assert stored_runs() == 2
    pd.testing.assert_frame_equal(linkage.links(), before)
    with pytest.warns(match="An earlier link run was interrupted"):
        linkage.link()
    assert stored_runs() == len(linkage.runs()) == 2
    assert set(linkage.links(status="accepted")["id"]) == {"1", "3"}
    run("db", "check")
