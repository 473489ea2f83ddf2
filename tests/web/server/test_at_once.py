"""Many validators, impatient fingers and long jobs, on both databases."""

import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest

import workbench
from tests.death_files import write_people
from tests.web.study import OTHERS


def history(wb):
    ids = wb.cohort("study").records()["id"]
    rows = ((id_, row) for id_ in ids for row in wb.validation("study").history(id_).itertuples())
    return Counter((id_, row.author, row.score) for id_, row in rows if row.author != "rule")


@pytest.mark.slow
def test_eight_validators_on_two_servers_lose_no_score_and_never_share_a_record(any_study, screen_of):
    servers = [screen_of(any_study, double=0.5) for _ in range(2)]
    start, in_hand, guard = threading.Barrier(8), set(), threading.Lock()

    def sit_down(number):
        start.wait(60)
        visitor = servers[number % 2].join(f"v{number}")
        visitor.submit("/person")  # A record that is only shown may pass to an idle colleague.
        return visitor

    def work(number, visitor):
        start.wait(60)
        visitor.open("/")
        given = []
        while record := visitor.page.record:
            with guard:
                assert record not in in_hand
                in_hand.add(record)
            assert visitor.go_to_age().record == record
            with guard:
                in_hand.remove(record)
            assert visitor.submit("/age", score=1 + number % 5).status == 200
            given.append((record, f"v{number}", 1 + number % 5))
        return given

    with ThreadPoolExecutor(8) as pool:
        visitors = list(pool.map(sit_down, range(8)))
        # All look again: the last record may get its first score after the others have run out.
        given = [score for _ in range(2) for scores in pool.map(work, range(8), visitors) for score in scores]

    assert history(any_study) == Counter(set(given))
    wanted = {member.id: 1 + member.double for member in servers[0].queue.state().members.values()}
    assert Counter(record for record, _, _ in given) == wanted
    assert len(wanted) == OTHERS + 1 < len(given)


@pytest.mark.slow
def test_a_double_click_stores_one_score(any_study, screen_of):
    ada = screen_of(any_study).join("ada")
    form, together = ada.submit("/person"), threading.Barrier(4)

    def click(_):
        together.wait(60)
        return ada.client.post(form.action("/age"), data=form.forms[form.action("/age")] | {"score": 4})

    with ThreadPoolExecutor(4) as pool:
        assert [response.status_code for response in pool.map(click, range(4))] == [200] * 4

    assert ada.submit("/age", form, score=1).status == 409
    assert history(any_study) == {("mabel", "ada", 4): 1}


@pytest.mark.slow
@pytest.mark.parametrize("job", ["import", "link", "score"])
def test_no_score_fails_while_a_long_job_runs(any_study, screen_of, job):
    ada = screen_of(any_study).join("ada")
    under_way, scored = threading.Event(), threading.Event()

    def progress(_label, _share):
        """Hold the job open until a score has gone in. The scores after that race with the rest of it."""
        under_way.set()
        assert scored.wait(50)

    with workbench.connect() as other, ThreadPoolExecutor(1) as pool:
        jobs = {
            "import": lambda: other.import_deaths(write_people("more.csv", 30_000), "study", progress=progress),
            "link": lambda: other.linkage("study").link(progress=progress),
            "score": lambda: other.validation("study").apply_rule(progress=progress),
        }
        running, records = pool.submit(jobs[job]), []
        assert under_way.wait(50)
        for _ in range(3):
            records.append(ada.page.record)
            assert ada.score(5).status == 200
            scored.set()
        running.result()

    scores = any_study.validation("study").scores()
    assert sorted(scores.loc[scores["author"] == "ada", "id"]) == sorted(records)
