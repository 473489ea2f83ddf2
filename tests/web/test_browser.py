"""The real screen in Chromium, with the keyboard alone."""

from playwright.sync_api import expect

from tests.web.visitor import serving


class Typist:
    """Notes every script error, blocked resource and request that leaves the screen."""

    def __init__(self, browser, link):
        self.page, self.faults = browser.new_page(), []
        home = link.partition("sign-in")[0]
        self.page.on("pageerror", self.faults.append)
        self.page.on("console", lambda message: message.type == "error" and self.faults.append(message.text))
        self.page.on("request", lambda request: request.url.startswith(home) or self.faults.append(request.url))
        self.page.goto(link)

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def type(self, text):
        self.page.keyboard.type(text)

    def go(self, key, to_see):
        with self.page.expect_navigation():
            self.press(key)
        expect(self.page.locator("body")).to_contain_text(to_see)


def test_two_validators_score_add_evidence_and_adjudicate_without_a_mouse(study, browser):
    with serving("--sample", "oldest", "--double", "1", "--validator", "ada") as link:
        ada = Typist(browser, link)
        ada.press("?")
        expect(ada.page.get_by_role("dialog", name="Keys")).to_be_visible()
        ada.press("Escape", "s")
        ada.type("not 1 of mine")
        ada.go("Enter", "Nothing more for you")
        ada.go("u", "Is this the same person?")

        ada.press("n", "x", "u", "Escape")
        ada.go("d", "Type in a document")
        expect(ada.page.get_by_label("Kind")).to_be_focused()
        for text in ("1920-01-01", "Sheet 12, line 40", "22"):
            ada.press("Tab")
            ada.type(text)
        ada.go("Enter", "Sheet 12, line 40")
        ada.go("Enter", "aged 22 on 1 Jan 1920")
        ada.press("2")
        ada.go("Enter", "One early source")
        ada.go("u", "Is the age right?")
        ada.press("4", "y")
        ada.type("1897")
        ada.press("Escape", "t")
        ada.type("3 sources say so")
        ada.go("Enter", "Nothing more for you")

        ben = Typist(browser, study.team.add("ben", url=link.partition("/sign-in")[0]))
        ben.go("/", "Search the evidence")
        ben.press("/")
        ben.type("Quinby")
        ben.press("Tab")
        ben.type("May")
        ben.go("Enter", "MAY QUINBY")
        ben.go("y", "Is this the same person?")
        ben.go("Enter", "aged 31")
        ben.press("6", "Tab", "Space")
        ben.go("Enter", "Nothing more for you")

        ada.go("a", "1 disagreement")
        ada.go("Enter", "The validators disagree")
        ada.press("4", "t")
        ada.type("The register decides it")
        ada.go("Enter", "No disagreements")
        ada.go("p", "Kappa")

    assert ada.faults + ben.faults == []
    scores = study.validation("study").history("mabel").dropna(subset="score").iloc[1:]
    assert scores[["author", "role", "score"]].values.tolist() == [
        ["ada", "validator", 2],
        ["ada", "validator", 4],
        ["ben", "validator", 6],
        ["ada", "adjudicator", 4],
    ]
    assert list(scores.iloc[1][["supported_birth_year", "reason"]]) == [1897, "3 sources say so"]
    assert scores.iloc[2]["sources_searched"] == "FamilySearch"
    decisions = study.linkage("study").decisions()
    assert {("ada", "census 1920 (typed in)"), ("ada", "graves"), ("ben", "census1910")} <= set(
        zip(decisions["author"], decisions["source"], strict=True)
    )
    assert study.cohort("study").records().set_index("id").loc["mabel", "sex"] == "unknown"
