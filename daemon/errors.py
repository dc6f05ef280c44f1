"""Failures that a person can act on. Their text is shown as it is, without a traceback."""


class BadInput(Exception):
    """A flag, setting or file is wrong."""


class CannotRun(Exception):
    """Waiting will not mend this: the daemon stops."""


class Unavailable(Exception):
    """A broker or the disk is in trouble. Nothing was acknowledged, and trying again is safe."""
