"""The board's routes. Its panels are for its own page, and no public interface."""

import time
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from importlib.resources import files

from aiohttp import web

from daemon.board.finding import found_car
from daemon.board.log import Log
from daemon.board.panels import panels_of
from daemon.health import Health
from daemon.http.lookup import outlook_of
from daemon.hub import Hub
from daemon.outlook import Outlook
from handlers.yard.local_time import local_time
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
            web.get("/board/yards/{yard:[^/]+}", self.panels),
            web.get("/board/yards/{yard:[^/]+}/car", self.car),
        ]

    async def file(self, request: web.Request) -> web.Response:
        name = FILES[request.path]
        text = files(__package__).joinpath("static", name).read_text(encoding="utf-8")
        headers = {"Content-Security-Policy": POLICY, "Cache-Control": "no-cache"}
        return web.Response(text=text, content_type=TYPES[name.rpartition(".")[2]], headers=headers)

    async def panels(self, request: web.Request) -> web.Response:
        """Without the panels, if the page has this version of them."""
        outlook = outlook_of(self._hub, request)
        yard, log = outlook.yard, self._logs.setdefault(outlook.yard.id, Log())
        await log.catch_up(self._hub, yard)
        version, rests_until, panels = self._drawn.get(yard.id, ("", 0, {}))
        if version != f"{yard.seq}.{log.sequence}" and (began := time.monotonic()) > rests_until:
            version, panels = f"{yard.seq}.{log.sequence}", panels_of(yard, log)
            self._drawn[yard.id] = (version, began + RESTS_PER_DRAWING * (time.monotonic() - began), panels)
        for gone in self._logs.keys() - self._hub.outlooks().keys():
            del self._logs[gone]
            self._drawn.pop(gone, None)
        state = {"version": version, "clock": yard.clock.isoformat(), "warnings": list(self._warnings(outlook))}
        return web.json_response(state | ({} if request.query.get("version") == version else {"panels": panels}))

    async def car(self, request: web.Request) -> web.Response:
        name, html = found_car(outlook_of(self._hub, request).yard, request.query.get("q", "")[:200])
        return web.json_response({"car": name, "html": html})

    def _warnings(self, outlook: Outlook) -> Iterator[str]:
        """Why what the board shows may not be what the yard is."""
        quiet, yard = timedelta(minutes=self._settings.http.quiet_minutes), outlook.yard
        yield from (f"{part} is down: {trouble}." for part, trouble in self._health.troubles.items() if trouble)
        if self._settings.clock == "wall" and datetime.now(UTC) - yard.newest > quiet:
            yield (
                f"The latest event is from {local_time(yard, yard.newest)}."
                if yard.events_applied > 1
                else "No event yet."
            )
        elif (silent_s := time.time() - outlook.pace.heard_at) > quiet.total_seconds():
            yield f"No event has come for {silent_s / 60:.0f} minutes."
        for planner, agenda in outlook.agendas.items():
            if agenda.failed or outlook.plan_age_s(planner) > SLOW_PLAN_S:
                yield f"The {planner} plans are behind the yard."
