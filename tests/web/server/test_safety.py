"""Who may come in, from where, and what never reaches a page, a log or the store."""

import logging
import re
from pathlib import Path

import pytest

from tests.death_files import write_lines
from tests.web.study import SSN, import_people
from workbench.web.server import MaskingFormatter

MARKUP = '"><b onmouseover=alert(1)>Hill</b>{{7*7}}'


def routes(screen):
    """Every method and path that the application has, with 1 for each key."""
    paths = screen.app.openapi()["paths"]
    found = [(method, re.sub(r"{\w+}", "1", path)) for path, methods in paths.items() for method in methods]
    assert len(found) >= 19
    return found


def every_page(visitor):
    """Take the record in hand through all its pages, and return them."""
    turn, record = visitor.page.action("/skip").removesuffix("/skip"), visitor.page.record
    pages = [visitor.page, visitor.open(f"{turn}/search"), visitor.open(f"{turn}/document"), visitor.open("/")]
    pages += [visitor.submit("/person"), visitor.score(4, reason=f"{MARKUP} {SSN} 900-00-9876")]
    return [*pages, visitor.open("/records", id=record), visitor.open("/records"), visitor.open("/progress")]


@pytest.mark.parametrize("token", ["none", "wrong", "revoked", "replaced"])
def test_every_route_checks_the_token(study, screen, ada, token):
    csrf = ada.page.forms["/sign-out"]
    if token == "revoked":
        study.team.revoke("ada")
    elif token == "replaced":
        study.team.add("ada")
    else:
        ada.client.cookies.clear()
        if token == "wrong":
            ada.client.cookies.set("workbench_8000", "guess")

    for method, path in routes(screen):
        response = ada.client.request(method, path, data=csrf, follow_redirects=False)
        assert response.status_code == (403 if (token, method) == ("wrong", "post") else 401), path
        assert "QUIMBY" not in response.text


def test_every_form_needs_the_visitors_own_csrf_token_and_origin(study, screen, ada):
    own, others = ada.page.forms["/sign-out"], screen.join("ben").page.forms["/sign-out"]
    ada.submit("/person")
    forgeries = [({}, {}), ({"csrf": "é"}, {}), (others, {}), (own, {"Origin": "http://127.0.0.1:9000"})]

    for path in (path for method, path in routes(screen) if method == "post"):
        for csrf, headers in forgeries:
            assert ada.client.post(path, data=csrf | {"score": 1, "reason": "x"}, headers=headers).status_code == 403
    assert len(study.validation("study").history("mabel")) == 1


def test_nobody_can_use_anothers_assignment(study, screen, ada):
    action, ben = ada.submit("/person").action("/age"), screen.join("ben")

    assert ben.client.post(action, data=ben.page.forms["/sign-out"] | {"score": 1}).status_code == 409
    assert "QUIMBY" not in ben.open(action).text
    assert len(study.validation("study").history("mabel")) == 1


@pytest.mark.parametrize(
    ("host", "status"),
    [("localhost:8000", 200), ("[::1]:8000", 200), ("evil.example:8000", 421), ("127.0.0.1.evil.example:8000", 421),
     ("evil.example@127.0.0.1:8000", 421), ("127.0.0.1:8000/x", 421), ("", 421)],
)  # fmt: skip
def test_only_the_screens_own_host_is_answered(ada, host, status):
    assert ada.client.get("/progress", headers={"Host": host}).status_code == status


def test_token_is_stored_hashed_and_leaves_the_address_for_a_guarded_cookie(study, screen):
    link = study.team.add("ada")
    response = screen.client().get(link, follow_redirects=False)

    assert response.headers["location"] == "/"
    assert {"HttpOnly", "SameSite=lax"} <= set(response.headers["set-cookie"].split("; "))
    stored = b"".join(file.read_bytes() for file in Path().glob("workbench.db*"))
    assert link.partition("token=")[2].encode() not in stored


def test_signing_out_or_being_revoked_frees_the_record(study, screen, ada):
    ada.submit("/sign-out")
    assert ada.open("/").status == 401
    assert screen.join("ben").page.record == "mabel"
    study.team.revoke("ben")
    assert screen.join("cy").page.record == "mabel"


def test_pages_allow_and_need_nothing_from_elsewhere(ada):
    for path in ("/", "/nowhere"):
        policy = ada.client.get(path).headers["content-security-policy"]
        assert policy.startswith("default-src 'none'; script-src 'self';")
        assert "unsafe" not in policy
    for tag, attrs in (tag for page in every_page(ada) for tag in page.tags):
        assert "style" not in attrs
        if tag in ("script", "link", "img"):
            assert ada.client.get(attrs.get("src") or attrs["href"]).url.path.startswith("/assets/")


def test_markup_stays_text_on_every_page(wb, screen_of):
    cell = '"' + MARKUP.replace('"', '""') + '"'
    import_people(wb, f"x,{cell},{cell},F,1900-01-01,2005-01-01,,{cell},{cell},")
    lines = (f"record_id,given_name,surname,citation,{cell}", f"x,{cell},{cell},javascript:alert(1),{cell}")
    wb.evidence.import_files(write_lines("linked.csv", *lines), source=MARKUP, kind="grave")

    for page in every_page(screen_of(wb).join(MARKUP)):
        assert MARKUP in page.text
        assert not any("onmouseover" in attrs or "javascript" in attrs.get("href", "") for _, attrs in page.tags)


def test_ssns_show_only_four_digits_and_are_not_kept_from_notes(study, ada, run):
    pages = every_page(ada)

    assert "SSN •••-••-4321" in pages[0].text
    exports = run("scores", "study", "--format", "csv").out
    for text in (*(page.html for page in pages), exports):
        assert SSN not in text
        assert "900-00" not in text
    assert "•••-••-4321 •••-••-9876" in exports


def test_a_logged_fault_shows_no_ssn():
    error = ValueError(f"Failing row contains (7, {SSN}, QUIMBY)")
    record = logging.LogRecord("uvicorn", logging.ERROR, "", 0, "Fault", None, (ValueError, error, None))

    assert MaskingFormatter().format(record).endswith("(7, •••-••-4321, QUIMBY)")


@pytest.mark.parametrize(
    ("path", "status"),
    [("/records/999", 409), (f"/records/{10**30}", 404), ("/records/x", 404), ("/records?id=%00'--", 422),
     ("/assets/..%2Fapp.py", 404), ("/docs", 404), ("/assignments/1/search?surname=%25'&source=9", 422)],
)  # fmt: skip
def test_a_wrong_address_gets_a_page_that_says_so(ada, path, status):
    page = ada.open(path)

    assert (page.status, "Age workbench" in page.text) == (status, True)
