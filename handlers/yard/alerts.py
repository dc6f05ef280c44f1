"""Alerts about the feed. A handler notes them here, and the office publishes those that are news."""

from handlers.yard.state import Yard
from schemas.decisions import AlertCleared, AlertRaised, alert_key


def raise_alert(yard: Yard, code: str, about: str, reason: str) -> None:
    yard.changes.notices.append(AlertRaised.of("feed", code, about, reason))


def clear_alert(yard: Yard, code: str, about: str, reason: str) -> None:
    if (key := alert_key("feed", code, about)) in yard.alerts:
        yard.changes.notices.append(AlertCleared(key=key, reason=reason))
