"""The board's routes. Its panels are for its own page, and no public interface."""

import time
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from importlib.resources import files
from zoneinfo import ZoneInfo

from aiohttp import web

from daemon.board.finding import found_car
from daemon.board.log import Log
from daemon.board.panels import panels_of
from daemon.health import Health
from daemon.http.lookup import outlook_of
from daemon.hub import Hub
from daemon.outlook import Outlook
from schemas.settings import Settings

FILES = {"/": "index.html", "/board/board.css": "board.css", "/board/board.js": "board.js"}
TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}
POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; frame-ancestors 'none'"
)
SLOW_PLAN_S = 30
RESTS_PER_DRAWING = 10
"""A yard is drawn again only after so many times as long as that took, which leaves the event loop to intake."""


class Board:
    def __init__(self, hub: Hub, health: Health, settings: Settings) -> None:
        self._hub, self._health, self._settings = hub, health, settings
        self._logs: dict[str, Log] = {}
        self._drawn: dict[str, tuple[str, float, dict[str, str]]] = {}
        self.table = [
            *(web.get(path, self.file) for path in FILES),
            web.get("/board/panels", self.panels),
            web.get("/board/car", self.car),
        ]

    async def file(self, request: web.Request) -> web.Response:
        name = FILES[request.path]
        text = files(__package__).joinpath("static", name).read_text(encoding="utf-8")
        headers = {"Content-Security-Policy": POLICY, "Cache-Control": "no-cache"}
        return web.Response(text=text, content_type=TYPES[name.rpartition(".")[2]], headers=headers)

    async def panels(self, request: web.Request) -> web.Response:
        """Of the yard asked for, or else the one heard from last. Left out if the page has this version of them."""
        outlooks = self._hub.outlooks()
        latest = max(
            outlooks, key=lambda name: (outlooks[name].pace.heard_at or 0, outlooks[name].yard.fed_at), default=None
        )
        name = request.query.get("yard", latest)
        if name is None or name not in outlooks:
            lack = f"This instance has no yard {name}." if name else "yardd has heard of no yard yet."
            return web.json_response({"yards": sorted(outlooks), "warnings": [lack, *self._troubles()]})
        outlook = outlooks[name]
        yard, log = outlook.yard, self._logs.setdefault(outlook.yard.id, Log())
        await log.catch_up(self._hub, yard)
        version, rests_until, panels = self._drawn.get(yard.id, ("", 0, {}))
        if version != f"{yard.seq}.{log.sequence}" and (began := time.monotonic()) > rests_until:
            version, panels = f"{yard.seq}.{log.sequence}", panels_of(yard, log)
            self._drawn[yard.id] = (version, began + RESTS_PER_DRAWING * (time.monotonic() - began), panels)
        for gone in self._logs.keys() - self._hub.outlooks().keys():
            del self._logs[gone]
            self._drawn.pop(gone, None)
        state: dict[str, object] = {
            "yards": sorted(outlooks),
            "yard": yard.id,
            "warnings": [*self._troubles(), *self._doubts(outlook)],
        }
        state |= {"version": version, "clock": yard.clock.isoformat(), "sequence": log.sequence}
        return web.json_response(state | ({} if request.query.get("version") == version else {"panels": panels}))

    async def car(self, request: web.Request) -> web.Response:
        name, html = found_car(
            outlook_of(self._hub, request.query.get("yard", "")).yard, request.query.get("q", "")[:200]
        )
        return web.json_response({"car": name, "html": html})

    def _troubles(self) -> list[str]:
        return [f"{part} is down: {trouble}." for part, trouble in self._health.troubles.items() if trouble]

    def _doubts(self, outlook: Outlook) -> Iterator[str]:
        """Why what the board shows may not be what the yard is."""
        quiet, yard, heard_at = (
            timedelta(minutes=self._settings.http.quiet_minutes),
            outlook.yard,
            outlook.pace.heard_at,
        )
        if not yard.feed_events:
            yield "No event has come yet."
        elif self._settings.clock == "wall":
            if datetime.now(UTC) - yard.fed_at > quiet:
                yield f"The latest event is from {yard.fed_at.astimezone(ZoneInfo(yard.timezone)):%a %d %b %H:%M}."
        elif heard_at is None:
            yield "No event has come since yardd started."
        elif (silent_s := time.time() - heard_at) > quiet.total_seconds():
            yield f"No event has come for {silent_s / 60:.0f} minutes."
        for planner, agenda in outlook.agendas.items():
            if agenda.failed or outlook.plan_age_s(planner) > SLOW_PLAN_S:
                yield f"The {planner} plans are behind the yard."
