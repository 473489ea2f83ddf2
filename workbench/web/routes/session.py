"""Signing in and out, and the files that the pages use."""

from fastapi import APIRouter, HTTPException, Request, Response

from workbench.validation.review.assignments import release
from workbench.validation.review.validators import signed_in
from workbench.web.rendering import ASSETS, render
from workbench.web.visits import SignedIn, cookie_name, go_to

door = APIRouter()
router = APIRouter()
_COOKIE_SECONDS = 30 * 24 * 3600


@door.get("/sign-in")
def sign_in(request: Request, token: str = "") -> Response:
    """Move the token from the link into a cookie that no script can read."""
    if signed_in(request.app.state.queue.store, token) is None:
        raise HTTPException(401, "This link is incomplete, or has been replaced or revoked. Ask for a new one.")
    response = go_to("/")
    secure = request.app.state.address.secure
    response.set_cookie(cookie_name(request), token, _COOKIE_SECONDS, httponly=True, samesite="lax", secure=secure)
    return response


@router.post("/sign-out")
def sign_out(request: Request, visit: SignedIn) -> Response:
    release(visit.queue, visit.validator)
    response = render("notice.html", title="Signed out", message="Open your sign-in link to carry on.")
    response.delete_cookie(cookie_name(request))
    return response


@router.get("/assets/{name}")
def asset(name: str) -> Response:
    if name not in ASSETS:
        raise HTTPException(404)
    media_type, text = ASSETS[name]
    return Response(text, media_type=media_type, headers={"Cache-Control": "private, max-age=31536000, immutable"})
