"""The yard that a request names."""

from aiohttp import web

from daemon.hub import Hub
from daemon.outlook import Outlook
from schemas.faults import near_miss


def outlook_of(hub: Hub, name: str) -> Outlook:
    outlooks = hub.outlooks()
    if name not in outlooks:
        raise web.HTTPNotFound(text=f"this instance has no yard {name}{near_miss(name, outlooks)}")
    return outlooks[name]
