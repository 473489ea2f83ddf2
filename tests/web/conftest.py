import contextlib
import shutil

import pytest
from fastapi.testclient import TestClient

import workbench
from tests.postgres import DATABASES
from tests.web.study import build_study
from tests.web.visitor import Visitor
from workbench.validation.review.queue import Queue, set_double_share
from workbench.validation.review.queue_state import Scope
from workbench.web.address import Address
from workbench.web.app import create_app

URL = "http://127.0.0.1:8000"


@pytest.fixture(scope="session")
def study_file(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    with contextlib.chdir(folder):
        build_study("study.db")
    return folder / "study.db"


@pytest.fixture
def study(study_file):
    """Under the default name, so commands need no --db."""
    with workbench.connect(shutil.copy(study_file, "workbench.db")) as wb:
        yield wb


@pytest.fixture(params=DATABASES)
def any_study(request, study, monkeypatch):
    """On each database, named by WORKBENCH_DB."""
    if request.param == "postgres":
        study.copy_to(url := request.getfixturevalue("postgres_url"))
        monkeypatch.setenv("WORKBENCH_DB", url)
    with workbench.connect() as wb:
        yield wb


class Screen:
    """The application in this process."""

    def __init__(self, wb, double=0, lease_minutes=30, dataset="study", doubts=None, **scope):
        set_double_share(wb._store, dataset, double)
        self.wb, self.queue = wb, Queue(wb._store, Scope(dataset, **scope), lease_minutes, doubts)
        self.app = create_app(self.queue, Address.of(URL))

    def client(self):
        return TestClient(self.app, base_url=URL)

    def join(self, name, adjudicator=False):
        return Visitor(self.client(), self.wb.team.add(name, adjudicator=adjudicator))


@pytest.fixture
def screen_of():
    return Screen


@pytest.fixture
def screen(study):
    return Screen(study)


@pytest.fixture
def ada(screen):
    """Signed in, and looking at Mabel's first page."""
    return screen.join("ada")
