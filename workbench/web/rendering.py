"""Templates and the files that go with them. Every value is escaped, and masked if it looks like an SSN."""

import base64
import hashlib
import re
from importlib.resources import files

from fastapi.responses import HTMLResponse
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from workbench.core.scores import GOOD_QUALITY, Score
from workbench.validation.masks import mask_ssns, mask_years
from workbench.web import wording

_STYLES = ("frame.css", "controls.css", "person.css", "age.css", "tables.css")
_WEB_ADDRESS = re.compile(r"https?://[^\s·•]+")


def _read(name: str) -> str:
    return files("workbench.web").joinpath("assets", name).read_text(encoding="utf-8")


# Media type and text, by name.
ASSETS = {
    "screen.css": ("text/css", "\n".join(map(_read, _STYLES))),
    "keys.js": ("text/javascript", _read("keys.js")),
    "icon.svg": ("image/svg+xml", _read("icon.svg")),
}
# Notices carry their own style, allowed by its hash: they are shown when no file can be fetched.
_NOTICE_HASH = base64.b64encode(hashlib.sha256(_read("notice.css").encode()).digest()).decode()
CONTENT_SECURITY_POLICY = (
    f"default-src 'none'; script-src 'self'; style-src 'self' 'sha256-{_NOTICE_HASH}'; img-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_TEMPLATES = Environment(
    loader=PackageLoader("workbench.web"),
    autoescape=True,
    finalize=lambda value: mask_ssns(value) if isinstance(value, str) and not isinstance(value, Markup) else value,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_TEMPLATES.filters.update(
    blind=mask_years,
    born=wording.born_words,
    counted=wording.counted,
    event=wording.event_words,
    full_name=wording.full_name,
)
_TEMPLATES.tests["web_address"] = lambda text: bool(_WEB_ADDRESS.fullmatch(mask_ssns(text)))
_TEMPLATES.globals.update(
    Score=Score,
    GOOD_QUALITY=GOOD_QUALITY,
    KINDS=wording.KINDS,
    blind_text=wording.blind_text,
    notice_style=Markup(_read("notice.css")),
    edition=hashlib.sha256(repr(ASSETS).encode()).hexdigest()[:8],
)


def render(template: str, status: int = 200, /, **values: object) -> HTMLResponse:
    return HTMLResponse(_TEMPLATES.get_template(template).render(values), status)
