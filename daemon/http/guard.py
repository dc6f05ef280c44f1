"""Who may talk to the daemon over HTTP."""

import hmac
from urllib.parse import urlsplit

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from schemas.settings import is_loopback

OPEN = {"/healthz", "/readyz", "/", "/board/board.css", "/board/board.js"}
"""The probes, and the board's empty page: a browser sends no token until that has asked for it."""


def problem(status: int, error: str, headers: dict[str, str] | None = None) -> web.Response:
    return web.json_response({"error": error}, status=status, headers=headers)


def guard(token: str | None) -> Middleware:
    @web.middleware
    async def middleware(request: web.Request, handler: Handler) -> web.StreamResponse:
        if request.path not in OPEN and (refusal := _refusal(request, token)) is not None:
            return refusal
        try:
            response = await handler(request)
        except web.HTTPClientError as error:
            response = problem(error.status, error.text or error.reason)
        response.headers["X-Content-Type-Options"] = "nosniff"
        return response

    return middleware


def _refusal(request: web.Request, token: str | None) -> web.Response | None:
    if token is not None:
        given = request.headers.get("Authorization", "").encode(errors="replace")
        if not hmac.compare_digest(given, f"Bearer {token}".encode()):
            return problem(401, "send the token as 'Authorization: Bearer TOKEN'", {"WWW-Authenticate": "Bearer"})
    elif not is_loopback(_host(request.host)):
        # A page can point its own name at 127.0.0.1, and would then count as the same origin.
        return problem(403, "without a token, only localhost and loopback addresses are served")
    # A browser names the page behind every cross-origin request that can change anything.
    origin = request.headers.get("Origin")
    if origin is not None and origin.partition("://")[2] != request.host:
        return problem(403, "requests from other web pages are refused")
    return None


def _host(authority: str) -> str:
    try:
        return urlsplit(f"//{authority}").hostname or ""
    except ValueError:
        return ""
