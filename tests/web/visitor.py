"""A validator who uses the screen over HTTP, sending forms as a browser would."""

import subprocess
import sys
from contextlib import contextmanager
from html.parser import HTMLParser
from pathlib import Path


class Page(HTMLParser):
    """`text` is what can be read, and `forms` the fields that each form would send as it stands."""

    def __init__(self, response):
        super().__init__()
        self.status, self.html, self.path = response.status_code, response.text, response.url.path
        self.forms, self.tags, self._words, self._fields = {}, [], [], {}
        self._box = self._reading = None
        self.feed(self.html)
        self.text = " ".join(" ".join(self._words).split())

    def handle_starttag(self, tag, attrs):
        given = dict(attrs)
        self.tags.append((tag, given))
        if tag == "form":
            self._fields = self.forms.setdefault(given.get("action", self.path), {})
        elif tag == "input" and (given.get("type") not in ("radio", "checkbox", "file") or "checked" in given):
            self._fields[given["name"]] = given.get("value", "")
        elif tag in ("select", "textarea"):
            self._box = given["name"]
        if tag == "textarea" or (tag == "option" and "selected" in given):
            self._fields[self._box] = given.get("value", "")
            self._reading = None if "value" in given else self._box

    def handle_endtag(self, tag):
        self._reading = None

    def handle_data(self, data):
        self._words.append(data)
        if self._reading:
            self._fields[self._reading] += data

    def action(self, ending):
        return next(action for action in self.forms if action.endswith(ending))

    @property
    def record(self):
        """The id of the record shown, if any."""
        return self.text.partition("Death record ")[2].partition(" ")[0] or None

    @property
    def turn(self):
        """The address under which the pages of the record in hand are."""
        return next(attrs["data-hold"] for tag, attrs in self.tags if tag == "body").removesuffix("/hold")

    def links(self, part):
        return [link for _, attrs in self.tags if part in (link := attrs.get("href") or attrs.get("src") or "")]

    @property
    def answers(self):
        return {name: value for name, value in self.forms[self.action("/person")].items() if name.startswith("entry-")}


class Visitor:
    def __init__(self, client, link):
        self.client = client
        self.open(link)

    def open(self, path, **query):
        self.page = Page(self.client.get(path, params=query or None))
        return self.page

    def submit(self, ending, page=None, scans=(), **fields):
        """`scans` are names and contents."""
        page = page or self.page
        action, files = page.action(ending), [("scans", scan) for scan in scans] or None
        self.page = Page(self.client.post(action, data=page.forms[action] | fields, files=files))
        return self.page

    def go_to_age(self):
        """Leave the links as they are."""
        if "Is this the same person?" in self.page.text:
            self.submit("/person")
        return self.page

    def score(self, score, **fields):
        self.go_to_age()
        return self.submit("/age", score=score, **fields)

    def link_hit(self, surname, given_name, **query):
        """Search, and say Same to the first entry that is offered."""
        found = self.open(f"{self.page.turn}/search", surname=surname, given_name=given_name, **query)
        return self.submit(next(action for action in found.forms if "/entries/" in action))

    def add_document(self, **fields):
        self.open(f"{self.page.turn}/document")
        return self.submit("/document", **fields)

    def take(self, record_id):
        self.open("/records", id=record_id)
        return self.submit("/take")


@contextmanager
def serving(*options):
    """The real command, on loopback. Yields its sign-in link; its stderr goes to serve.log."""
    command = [sys.executable, "-c", "from workbench.cli.main import main; main()", "serve", "--port", "0", *options]
    with Path("serve.log").open("w") as log, subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log) as server:
        try:
            link = server.stdout.readline().decode().strip()
            assert link, Path("serve.log").read_text()
            yield link
        finally:
            server.terminate()
